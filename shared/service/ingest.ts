import { OutOfTimeError } from "../ports/host.js";
import { FIRST_SENT_ATTRIBUTE, formatOrigin, ORIGIN_ATTRIBUTE } from "../ports/queue/attributes.js";
import { sendAll } from "../ports/queue/queue.js";
import { isOutage } from "./invocation/retries.js";
import type { Services } from "./invocation/services.js";
import { arrivalsOf, firstSentAt, type InputMessage, originOf } from "./keys/arrivals.js";
import { Intake } from "./keys/events-by-key.js";
import { submit } from "./keys/process.js";
import { markerOf, wakeSweep } from "./watermarks/markers.js";
import type { ProgressReporter } from "./watermarks/progress-reporter.js";

/** A message that fails for an outage this often is replaced by a copy, well before SQS would give up on it. */
const RECEIVES_BEFORE_COPY = 2;

/** Merges a batch of the input queue into the table. Answers with the messages that must come again. */
export async function ingest(
  services: Services,
  reports: ProgressReporter,
  batch: InputMessage[],
): Promise<Set<InputMessage>> {
  const now = services.host.now();
  const markers = batch.flatMap((message) => markerOf(message, now) ?? []);
  const messages = batch.filter((message) => !markerOf(message, now));
  const timed = (some: InputMessage[]) => some.map((message) => ({ sentAt: firstSentAt(message) }));
  await reports.begin(services, [...timed(messages), ...markers]);

  const failures = await submitAll(services, reports, messages);
  const isTableUp = await reports.end(services, {
    messages: timed(messages),
    failed: timed([...failures.keys()]),
    markers,
  });
  if (markers.some(({ wakes }) => wakes)) await wakeSweep(services);

  const delayed = [...failures].filter(
    ([{ receives }, errors]) => receives >= RECEIVES_BEFORE_COPY && (!isTableUp || errors.every(isOutage)),
  );
  for (const message of await sendCopies(
    services,
    delayed.map(([message]) => message),
  ))
    failures.delete(message);
  return new Set(failures.keys());
}

async function submitAll(services: Services, { tallier }: ProgressReporter, messages: InputMessage[]) {
  const { plan } = services;
  const failures = new Map<InputMessage, unknown[]>();
  let intake = new Intake<InputMessage>(plan, tallier);
  const flush = async () => {
    for (const [message, errors] of await submit(services, intake))
      failures.set(message, [...(failures.get(message) ?? []), ...errors]);
    intake = new Intake(plan, tallier);
  };
  for (const message of messages) {
    if (services.outOfTime()) {
      failures.set(message, [new OutOfTimeError()]);
      continue;
    }
    for (const [event, arrival] of arrivalsOf(message)) {
      intake.offer(plan.roots, event, arrival, message);
      if (intake.isFull) await flush();
    }
  }
  await flush();
  return failures;
}

/** A copy starts its count of receives afresh, and its events are the original's. Answers with those that have one. */
async function sendCopies({ queues, host, observer }: Services, messages: InputMessage[]): Promise<InputMessage[]> {
  const copies = messages.map((original) => ({
    original,
    id: host.token(),
    body: original.body,
    attributes: {
      [ORIGIN_ATTRIBUTE]: formatOrigin(originOf(original)),
      [FIRST_SENT_ATTRIBUTE]: String(firstSentAt(original)),
    },
  }));
  const failures = await sendAll(queues.input, host, copies);
  for (const error of new Set(failures.values())) observer.failed(error, {});
  return copies.filter((copy) => !failures.has(copy)).map(({ original }) => original);
}
