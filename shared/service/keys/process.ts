import { chunk, sumBy } from "es-toolkit";
import { groupBy } from "../../core/base/collections.js";
import { SECOND } from "../../core/base/duration.js";
import { feedArrival } from "../../core/events/feed.js";
import { windowCountOf } from "../../core/events/reading.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import { OutOfTimeError, UnavailableError } from "../../ports/host.js";
import type { Services } from "../invocation/services.js";
import { partitionOf } from "../items/format.js";
import type { Head, Target } from "../items/head.js";
import { setTimers } from "../items/timers.js";
import { type Change, commitAll } from "./commit.js";
import { deliver, type Feed, send, type Work } from "./deliver.js";
import { Intake, type Share } from "./events-by-key.js";
import { type Arrivals, step } from "./step.js";

/** Work on one key: new events, if any, and whatever has come due. */
export interface Job extends Target, Pick<Change<unknown>, "fences"> {
  arrivals?: Arrivals;
}

/** Bound the memory of the keys that are worked on together: how many, and how many windows their events go into. */
export const KEYS_AT_ONCE = 500;
const WINDOWS_AT_ONCE = 100_000;

/** Under throttling commits would take all the time there is, and what they sealed would never be sent. */
export const TIME_TO_DELIVER = 10 * SECOND;

/** Commits each key, then sends what that put in its outbox. With a receipt, outboxes stay in the heads. */
export async function workKeys(services: Services, jobs: Job[], receipt?: string): Promise<Work[]> {
  const { observer } = services;
  const edit = (job: Job) => (head: Head) => step(services, Object.assign(head, { receipt }), job.arrivals);
  const settled = await commitAll(
    services.reserving(TIME_TO_DELIVER),
    jobs.map((job) => ({ target: job, fences: job.fences, edit: edit(job) })),
    // New events always write, so a stale head only fails the condition. A sweep may move a timer on without a write.
    jobs.every(({ arrivals }) => arrivals),
  );
  const works = settled.map((one, at): Work => {
    if ("error" in one) return { target: jobs[at]!, failure: one };
    observer.counted(one.outcome.counts);
    if (one.outcome.continued > 0) observer.continued?.(one.outcome.continued);
    return { target: jobs[at]!, head: one.head, item: one.item };
  });
  await deliver(services, works, feed);
  for (const { failure, target } of works) {
    if (failure && !services.outOfTime(TIME_TO_DELIVER))
      observer.failed(failure.error, { pipeline: target.definition.name, pk: target.pk });
  }
  return works;
}

/** Commits an intake's events and sends its rejects. Answers with the owners that must try again, and the causes. */
export async function submit<Owner>(services: Services, intake: Intake<Owner>): Promise<Map<Owner, unknown[]>> {
  const failures = new Map<Owner, unknown[]>();
  const fail = (owners: Owner[], error: unknown) => {
    for (const owner of new Set(owners)) failures.set(owner, [...new Set(failures.get(owner)).add(error)]);
  };
  const rejecting = send(services, "rejects", intake.rejects, ({ reject }) => reject);
  for (const shares of groupsOf([...intake.shares.values()])) {
    try {
      const errors = await commitShares(services, shares);
      for (const [at, error] of errors) fail(shares[at]!.owners, error);
    } catch (error) {
      if (!services.outOfTime(TIME_TO_DELIVER)) services.observer.failed(error, {});
      fail(
        shares.flatMap(({ owners }) => owners),
        error,
      );
    }
  }
  for (const [{ owner }, cause] of await rejecting) {
    services.observer.failed(cause, {});
    fail([owner], new UnavailableError("The reject queue could not be written.", { cause }));
  }
  services.observer.counted(intake.counts);
  return failures;
}

/** Groups within both bounds. A key with too many events for one group is in several, and in each only once. */
function* groupsOf<Owner>(shares: Share<Owner>[]): Generator<Share<Owner>[]> {
  let group: Share<Owner>[] = [];
  let windows = 0;
  for (const { pipeline, readings, owners } of shares) {
    const size = Math.max(1, Math.floor(WINDOWS_AT_ONCE / windowCountOf(readings[0]!)));
    for (const [at, some] of chunk(readings, size).entries()) {
      const weight = sumBy(some, windowCountOf);
      if (group.length > 0 && (at > 0 || group.length === KEYS_AT_ONCE || windows + weight > WINDOWS_AT_ONCE)) {
        yield group;
        group = [];
        windows = 0;
      }
      group.push({ pipeline, readings: some, owners: owners.slice(at * size, (at + 1) * size) });
      windows += weight;
    }
  }
  if (group.length > 0) yield group;
}

/** Answers with the errors, by the index of their share. */
async function commitShares(services: Services, shares: Share<unknown>[]): Promise<Map<number, unknown>> {
  const { registry } = services;
  if (services.outOfTime(TIME_TO_DELIVER)) throw new OutOfTimeError();
  await registry.refresh([...new Set(shares.map(({ pipeline }) => pipeline))]);
  const jobs = shares.map(({ pipeline: given, readings }): Job => {
    const pipeline = registry.bind(given);
    const { key } = readings[0]!;
    return { definition: pipeline, pk: partitionOf(pipeline.id, key), key, arrivals: { pipeline, readings } };
  });
  const works = await workKeys(services, jobs);
  await remindSweeps(
    services,
    works.filter(({ failure, head }) => failure && head),
  );
  return new Map(works.flatMap(({ failure, head }, at) => (failure && !head ? [[at, failure.error]] : [])));
}

/** The events of these keys are safe, and so are their outboxes, but their timers may be far off. */
async function remindSweeps(services: Services, undelivered: Work[]): Promise<void> {
  for (const [pipelineId, own] of groupBy(undelivered, ({ target }) => target.definition.id)) {
    const shard = { pipelineId, trail: sealOffsetOf(own[0]!.target.definition), shard: 0 };
    const due = services.registry.started(pipelineId)!.watermark;
    const timers = own.map(({ target }) => ({ pk: target.pk, due }));
    await setTimers(services, shard, timers).catch((error) => services.observer.failed(error, {}));
  }
}

/** A sealed window goes straight into its downstream keys, where its id makes a second delivery a duplicate. */
const feed: Feed = async (services, letters) => {
  const intake = new Intake<(typeof letters)[number]>(services.plan);
  for (const letter of letters) {
    const { body, time } = letter.outgoing;
    const pipelines = await services.registry.fedBy(letter.from.target.definition);
    intake.offer(pipelines, { ...body }, feedArrival(body, time, services.host.now()), letter);
  }
  return new Map([...(await submit(services, intake))].map(([letter, [error]]) => [letter, error]));
};
