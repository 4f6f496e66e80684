// The work that can be done on one key, and its commit in slices.
// A slice is as many keys as can be committed and delivered in a few seconds, so every invocation finishes some.

import { chunkBySize } from "../../core/base/collections.js";
import { noCounts } from "../../core/base/outputs.js";
import type { Pipeline } from "../../core/config/plan.js";
import { jsonBytes } from "../../core/events/json.js";
import { type Reading, windowCountOf } from "../../core/events/reading.js";
import { OutOfTimeError } from "../../ports/host.js";
import type { Services } from "../invocation/services.js";
import { partitionOf } from "../items/format.js";
import type { SentReject } from "../items/outbox.js";
import { SLICE_TIME } from "../settings/durations.js";
import { type Change, type Committed, commitAll } from "./commit.js";
import type { Draft } from "./draft.js";
import type { EventsByKey, Owned } from "./events-by-key.js";
import { send } from "./send.js";
import { type Stepped, stepInTime, stepWithEvents } from "./step.js";
import type { Cover } from "./timer-rules.js";

export type Job<Owner = never> = { target: Change["target"] } & (
  | { kind: "events"; pipeline: Pipeline; events: Owned<Reading, Owner>[] }
  /** Rejects that their queue has refused, to be kept in an outbox like any others. */
  | { kind: "rejects"; rejects: Owned<SentReject, Owner>[] }
  /** Whatever has come due. `fences` are the `base` tokens of the key's timers. */
  | { kind: "due"; fences?: (string | null)[] }
);

/** Who must offer a job's content again if it fails. */
export const ownersOf = <Owner>(job: Job<Owner>): Owner[] =>
  (job.kind === "events" ? job.events : job.kind === "rejects" ? job.rejects : []).map(({ owner }) => owner);

const REJECT_BYTES_PER_KEY = 256 * 1024;

/** Sends the rejects among some events, and makes jobs of the rest. */
export async function jobsFor<Owner>(services: Services, events: EventsByKey<Owner>): Promise<Job<Owner>[]> {
  const { registry, plan, observer } = services;
  const keys = [...events.keys.values()];
  const refused = [...(await send(services, "rejects", events.rejects, ({ value }) => value)).keys()];
  // Refused rejects wait in heads that hold only an outbox. Any pipeline will do for those, so they go under the first.
  const keepers = refused.length > 0 ? plan.roots.slice(0, 1) : [];
  const starting = new Set([...keys.map(({ pipeline }) => pipeline), ...keepers]);
  if (starting.size > 0) await registry.refresh([...starting]);
  for (const counts of events.counts.values()) observer.counted(counts);

  const forKeys = keys.map(({ pipeline: given, key, events }): Job<Owner> => {
    const pipeline = registry.asStored(given);
    return {
      kind: "events",
      pipeline,
      events,
      target: { definition: pipeline, pk: partitionOf(pipeline.id, key), key },
    };
  });
  const forRejects = keepers.flatMap((keeper) =>
    chunkBySize(refused, ({ value }) => jsonBytes(value), REJECT_BYTES_PER_KEY).map((rejects, at): Job<Owner> => {
      const definition = registry.asStored(keeper);
      return { kind: "rejects", rejects, target: { definition, pk: partitionOf(definition.id, { rejects: at }) } };
    }),
  );
  return [...forKeys, ...forRejects];
}

export type JobChange<Owner> = Change<Stepped> & { job: Job<Owner> };

export interface Slice<Owner> {
  committed: Committed<JobChange<Owner>>[];
  /** The jobs that failed or were put off to a later slice. Their writes may have landed all the same. */
  unconfirmed: Job<Owner>[];
  failed: { job: Job<Owner>; error: unknown }[];
}

/** Bounds the memory of one slice: how many windows its events may go into. */
const WINDOWS_AT_ONCE = 100_000;

/**
 * Commits jobs, a slice at a time. The first slice always begins, and no other once the clock has reached `until`.
 * The caller delivers each slice before it asks for the next, and that time counts towards the next one's size.
 */
export async function* commitInSlices<Owner>(
  services: Services,
  jobs: Job<Owner>[],
  { until, cover }: { until: number; cover(): Cover },
): AsyncGenerator<Slice<Owner>> {
  const { host, pace, observer } = services;
  for (let waiting = jobs; waiting.length > 0; ) {
    const startedAt = host.now();
    const changes = changesFor(services, waiting.slice(0, pace.keys), cover());
    // A new event writes, so a stale head only fails the condition. A sweep may drop a timer with no write to check it.
    const mayBeStale = changes.every(({ job }) => job.kind === "events");
    const slice: Slice<Owner> = { committed: [], unconfirmed: [], failed: [] };
    const left: Job<Owner>[] = [];
    for (const settled of await commitAll(services, changes, { until: startedAt + SLICE_TIME, mayBeStale })) {
      const { job } = settled.change;
      if (settled.state === "committed") {
        const { counts, continued, taken } = settled.outcome;
        observer.counted(counts);
        if (continued > 0) observer.continued?.(continued);
        if (job.kind === "events" && taken < job.events.length) left.push({ ...job, events: job.events.slice(taken) });
        slice.committed.push(settled);
        continue;
      }
      slice.unconfirmed.push(job);
      if (settled.state === "deferred") left.push(job);
      else slice.failed.push({ job, error: settled.error });
    }
    yield slice;
    pace.observe(slice.committed.length, host.now() - startedAt);
    waiting = [...left, ...waiting.slice(changes.length)];
    if (waiting.length === 0 || host.now() < until) continue;
    const error = new OutOfTimeError();
    return yield { committed: [], unconfirmed: [], failed: waiting.map((job) => ({ job, error })) };
  }
}

/** Changes for the first jobs, within the bound on windows. One may take only some of its job's events. */
function changesFor<Owner>(services: Services, jobs: Job<Owner>[], cover: Cover): JobChange<Owner>[] {
  const changes: JobChange<Owner>[] = [];
  let room = WINDOWS_AT_ONCE;
  for (const job of jobs) {
    const common = { job, target: job.target, cover };
    if (job.kind === "due")
      changes.push({ ...common, fences: job.fences, edit: (draft) => stepInTime(services, draft) });
    else if (job.kind === "rejects")
      changes.push({ ...common, edit: async (draft) => keepRejects(draft, job.rejects) });
    else {
      const readings: Reading[] = [];
      for (const { value } of job.events) {
        if (windowCountOf(value) > room && room < WINDOWS_AT_ONCE) break;
        readings.push(value);
        room -= windowCountOf(value);
      }
      if (readings.length === 0) break;
      changes.push({ ...common, edit: (draft) => stepWithEvents(services, draft, job.pipeline, readings) });
    }
  }
  return changes;
}

function keepRejects(draft: Draft, rejects: { value: SentReject }[]): Stepped {
  for (const { value: body } of rejects) draft.enqueue({ to: "rejects", body });
  return { counts: noCounts(), continued: 0, taken: 0, added: 0 };
}
