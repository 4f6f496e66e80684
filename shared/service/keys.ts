import { mapConcurrently } from "../core/base/collections.js";
import { CALLS_AT_ONCE } from "../core/base/limits.js";
import { downstreamOf } from "../core/config/plan.js";
import { feedArrival } from "../core/events/feed.js";
import { toJsonText } from "../core/events/json.js";
import type { OutOfTime } from "../ports/host.js";
import { sendAll } from "../ports/queue/queue.js";
import { type Item, readItems } from "../ports/table/table.js";
import type { Container } from "./container.js";
import { Intake, type Job } from "./intake.js";
import { type Committed, commit } from "./items/commit.js";
import { headKey } from "./items/format.js";
import type { Head } from "./items/head.js";
import type { Outgoing } from "./items/outbox.js";
import { PAGES_PER_STEP, step } from "./step.js";

/** A job on its way through `workKeys`. */
export interface Work {
  job: Job;
  item: Item | undefined;
  /** As last committed. */
  head?: Head;
  failed: boolean;
}

/** Commits an intake's events and sends its rejects. Answers with the owners whose work must be tried again. */
export async function submit<Owner>(
  container: Container,
  intake: Intake<Owner>,
  outOfTime: OutOfTime,
): Promise<Set<Owner>> {
  const entries = [...intake.jobs.values()];
  const [worked, unsent] = await Promise.all([
    workKeys(
      container,
      entries.map(({ job }) => job),
      outOfTime,
    ),
    send(container, "rejects", intake.rejects, ({ reject }) => reject),
  ]);
  container.observer.counted(intake.counts);
  const failed = entries.filter((_, at) => worked[at]!.failed);
  return new Set([...failed.flatMap(({ owners }) => [...owners]), ...unsent.map(({ owner }) => owner)]);
}

/** Reads the keys' heads together, commits each, then empties their outboxes. One key's failure harms no other. */
export async function workKeys(container: Container, jobs: Job[], outOfTime: OutOfTime): Promise<Work[]> {
  if (jobs.length === 0) return [];
  let all: Work[];
  try {
    const pipelines = new Set(jobs.flatMap(({ arrivals }) => arrivals?.pipeline ?? []));
    const [items] = await Promise.all([
      readItems(
        container.table,
        container.host,
        jobs.map(({ pk }) => headKey(pk)),
      ),
      pipelines.size > 0 && container.registry.refresh([...pipelines]),
    ]);
    all = jobs.map((job, at) => ({ job, item: items[at], failed: false }));
  } catch (error) {
    container.observer.failed(error, {});
    return jobs.map((job) => ({ job, item: undefined, failed: true }));
  }

  await mapConcurrently(all, CALLS_AT_ONCE, async (work) => {
    const committed = await change(container, work, outOfTime, (head) => step(container, head, work.job));
    if (committed) container.observer.counted(committed.outcome);
  });
  // Entries in the head itself that appear after the first round are another writer's to send.
  let sending = all.filter(({ failed, head }) => !failed && !head!.outbox.isEmpty);
  while (sending.length > 0) {
    await flush(container, sending, outOfTime);
    sending = sending.filter(({ failed, head }) => !failed && head!.outbox.refs.length > 0);
  }
  return all;
}

async function change<Outcome>(
  container: Container,
  work: Work,
  outOfTime: OutOfTime,
  edit: (head: Head) => Promise<Outcome>,
): Promise<Committed<Outcome> | undefined> {
  const { job } = work;
  try {
    const committed = await commit(container, job, work.item, outOfTime, edit);
    work.item = committed.item;
    work.head = committed.head;
    return committed;
  } catch (error) {
    work.failed = true;
    if (!outOfTime()) container.observer.failed(error, { pipeline: job.rules.name, pk: job.pk });
    return undefined;
  }
}

interface Letter {
  outgoing: Outgoing;
  from: Work;
}

/** Sends a round of each outbox, and clears what went. */
async function flush(container: Container, senders: Work[], outOfTime: OutOfTime): Promise<void> {
  const letters: Letter[] = [];
  await mapConcurrently(senders, CALLS_AT_ONCE, async (from) => {
    const { outbox } = from.head!;
    // Going through `change` rereads a head whose pages another writer has replaced.
    const waiting =
      outbox.refs.length === 0
        ? outbox.items
        : (await change(container, from, outOfTime, (head) => head.outbox.peek(PAGES_PER_STEP)))?.outcome;
    for (const outgoing of waiting ?? []) letters.push({ outgoing, from });
  });

  const boundFor = (to: Outgoing["to"]) => letters.filter(({ outgoing }) => outgoing.to === to);
  const undelivered = await Promise.all([
    send(container, "results", boundFor("results"), ({ outgoing }) => outgoing.body),
    send(container, "rejects", boundFor("rejects"), ({ outgoing }) => outgoing.body),
    feed(container, boundFor("downstream"), outOfTime),
  ]).then((lists) => new Set(lists.flat()));

  const delivered = new Set(
    letters.filter((letter) => !undelivered.has(letter)).map(({ outgoing }) => outgoing.body.id),
  );
  await mapConcurrently(
    senders.filter(({ failed }) => !failed),
    CALLS_AT_ONCE,
    (from) =>
      change(container, from, outOfTime, async ({ outbox }) => {
        await outbox.open(() => true, PAGES_PER_STEP);
        outbox.items = outbox.items.filter(({ body }) => !delivered.has(body.id));
      }),
  );
  for (const { from } of undelivered) from.failed = true;
}

/** Answers with the entries that could not be sent. */
async function send<Entry>(
  container: Container,
  queue: "results" | "rejects",
  entries: Entry[],
  bodyOf: (entry: Entry) => { id: string; pipeline: string | null; key?: unknown },
): Promise<Entry[]> {
  const messages = entries.map((entry) => {
    const body = bodyOf(entry);
    return { entry, id: body.id, group: JSON.stringify([body.pipeline, body.key]), body: toJsonText(body) };
  });
  const failures = await sendAll(container.queues[queue], container.host, messages);
  for (const error of new Set(failures.values())) container.observer.failed(error, {});
  return [...failures.keys()].map(({ entry }) => entry);
}

/** A sealed window goes straight into its downstream keys, where its id makes a second delivery a duplicate. */
async function feed(container: Container, letters: Letter[], outOfTime: OutOfTime): Promise<Letter[]> {
  if (letters.length === 0) return [];
  const intake = new Intake<Letter>(container.plan);
  for (const letter of letters) {
    const { body, time } = letter.outgoing as Extract<Outgoing, { to: "downstream" }>;
    intake.offer(
      downstreamOf(container.plan, body.pipeline),
      { ...body },
      feedArrival(body, time, container.host.now()),
      letter,
    );
  }
  return [...(await submit(container, intake, outOfTime))];
}
