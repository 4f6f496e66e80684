// Merges a batch of the input queue into the table.
// A message is let go only when each of its events is committed or rejected, or when a copy has taken its place.
// The caller must hand the others back to SQS. Until they return, the progress report holds the watermark for them.

import { pickBy } from "es-toolkit";
import { OutOfTimeError } from "../ports/host.js";
import {
  ATTRIBUTE_PREFIX,
  DONE_ATTRIBUTE,
  FIRST_SENT_ATTRIBUTE,
  formatOrigin,
  ORIGIN_ATTRIBUTE,
} from "../ports/queue/attributes.js";
import { sendAll } from "../ports/queue/queue.js";
import { isOutage } from "./invocation/retries.js";
import { type Services, takesWork } from "./invocation/services.js";
import { arrivalsOf, firstSentAt, type InputMessage, originOf } from "./keys/arrivals.js";
import { deliver, reportFailure } from "./keys/deliver.js";
import { EventsByKey } from "./keys/events-by-key.js";
import { commitInSlices, jobsFor, ownersOf } from "./keys/jobs.js";
import { SLICE_TIME } from "./settings/durations.js";
import { markerOf, wakeSweep } from "./watermarks/markers.js";
import type { ProgressReporter } from "./watermarks/progress-reporter.js";
import type { EventStatistics } from "./watermarks/statistics.js";

/** One event, by its place in its message. */
interface Place {
  message: InputMessage;
  index: number;
}

/** For each unfinished message: how many of its first events are done, and the errors that stopped the rest. */
class Unfinished extends Map<InputMessage, { done: number; errors: Set<unknown> }> {
  add(places: Place[], error: unknown): void {
    for (const { message, index } of places) {
      const { done, errors } = this.get(message) ?? { done: index, errors: new Set() };
      this.set(message, { done: Math.min(done, index), errors: errors.add(error) });
    }
  }
}

const startOf = (message: InputMessage): Place => ({ message, index: Number(message.attributes[DONE_ATTRIBUTE]) || 0 });

/** Answers with the messages that must come again. */
export async function ingest(services: Services, reporter: ProgressReporter, batch: InputMessage[]) {
  const now = services.host.now();
  const markers = batch.flatMap((message) => markerOf(message, now) ?? []);
  const messages = batch.filter((message) => !markerOf(message, now));
  const timed = (some: InputMessage[]) => some.map((message) => ({ sentAt: firstSentAt(message) }));
  await reporter.begin(services, [...timed(messages), ...markers]);

  const unfinished = await readAndCommit(services, reporter, messages);
  await reporter.saveNewestTimes(services).catch((error) => unfinished.add(messages.map(startOf), error));
  const isTableUp = await reporter.end(services, {
    messages: timed(messages),
    failed: timed([...unfinished.keys()]),
    markers,
  });
  if (markers.some(({ wakes }) => wakes)) await wakeSweep(services);

  for (const message of await sendCopies(services, unfinished, isTableUp)) unfinished.delete(message);
  return new Set(unfinished.keys());
}

/** Reads for a slice's time at most before it commits, so that slow functions cannot use up the whole invocation. */
async function readAndCommit(services: Services, { statistics }: ProgressReporter, messages: InputMessage[]) {
  const { plan, host, observer } = services;
  const unfinished = new Unfinished();
  const leave = (place: Place) => {
    unfinished.add([place], new OutOfTimeError());
    observer.outOfTime?.();
  };
  const startPortion = () => ({
    events: new EventsByKey<Place>(({ message }) => message, statistics),
    readUntil: host.now() + SLICE_TIME,
  });
  let { events, readUntil } = startPortion();
  for (const message of messages) {
    const start = startOf(message);
    if (!takesWork(services)) {
      leave(start);
      continue;
    }
    for (const [index, [event, arrival]] of [...arrivalsOf(message)].entries()) {
      if (index < start.index) continue;
      if (events.isFull || host.now() > readUntil) {
        await commitEvents(services, statistics, events, unfinished);
        ({ events, readUntil } = startPortion());
      }
      if (!takesWork(services)) {
        leave({ message, index });
        break;
      }
      events.offer(plan.roots, event, arrival, { message, index });
    }
  }
  await commitEvents(services, statistics, events, unfinished);
  return unfinished;
}

async function commitEvents(
  services: Services,
  statistics: EventStatistics,
  events: EventsByKey<Place>,
  unfinished: Unfinished,
): Promise<void> {
  const jobs = await jobsFor(services, events).catch((error) => {
    services.observer.failed(error, {});
    unfinished.add(events.owners, error);
    return [];
  });
  for (const [name, counts] of events.counts) if (name !== null) statistics.count(name, counts);
  const options = { until: services.deadline.stopTaking, cover: () => ({ by: "message" }) as const };
  for await (const slice of commitInSlices(services, jobs, options)) {
    for (const { job, error } of slice.failed) {
      reportFailure(services, job.target, error);
      unfinished.add(ownersOf(job), error);
    }
    const deliveries = await deliver(services, slice);
    for (const { change, outcome } of slice.committed) {
      statistics.count(change.target.definition.name, { ...outcome.counts, accepted: outcome.added });
      const delivery = deliveries.get(change.target.pk);
      if (delivery?.state === "failed") unfinished.add(ownersOf(change.job), delivery.error);
    }
  }
}

/** A message that fails for an outage this often is replaced by a copy, well before SQS would give up on it. */
const RECEIVES_BEFORE_COPY = 2;

/**
 * Replaces the messages that failed through no fault of their own, so that they never become dead letters. A copy has
 * its original's identity and time, and goes on where that stopped. Answers with the messages that have one.
 */
async function sendCopies({ queues, host, observer }: Services, unfinished: Unfinished, isTableUp: boolean) {
  const copies = [...unfinished].flatMap(([original, { done, errors }]) => {
    const isOnlyLate = [...errors].every((error) => error instanceof OutOfTimeError);
    const isInOutage = original.receives >= RECEIVES_BEFORE_COPY && (!isTableUp || [...errors].every(isOutage));
    const attributes = {
      ...pickBy(original.attributes, (_, name) => name.startsWith(ATTRIBUTE_PREFIX)),
      [ORIGIN_ATTRIBUTE]: formatOrigin(originOf(original)),
      [FIRST_SENT_ATTRIBUTE]: String(firstSentAt(original)),
      ...(done > 0 && { [DONE_ATTRIBUTE]: String(done) }),
    } as Record<string, string>;
    // The original has served the queue's delivery delay, and the watermark waits for no second one.
    return isOnlyLate || isInOutage ? { original, id: host.token(), body: original.body, attributes, delay: 0 } : [];
  });
  const failures = await sendAll(queues.input, host, copies);
  for (const error of new Set(failures.values())) observer.failed(error, {});
  return copies.filter((copy) => !failures.has(copy)).map(({ original }) => original);
}
