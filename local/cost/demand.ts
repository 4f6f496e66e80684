import { sqsRequestsFor } from "./meter.js";
import { ASSUMED_SECONDS, workSeconds } from "./running-time.js";
import type { Tally } from "./tally.js";
import { batchesOf, type Flow, type Tuning } from "./tuning.js";

/** What playing a sample through the meter shows. */
export interface Profile {
  /** What an event adds to an idle stack's usage, at the rate that was played. */
  perEvent: Tally;
  /** The part of an event's read units that sweeps use. */
  sweepReadsPerEvent: number;
  /** What a minute costs when nothing is due. */
  perIdleMinute: Tally;
  bytesPerEvent: number;
  eventsPerMessage: number;
  tuning: Tuning;
}

export const SECONDS_PER_MONTH = 30 * 24 * 3600;
const MINUTES_PER_MONTH = SECONDS_PER_MONTH / 60;

export const flowOf = (profile: Pick<Profile, "bytesPerEvent" | "eventsPerMessage">, rate: number): Flow => ({
  messagesPerSecond: rate / profile.eventsPerMessage,
  messageBytes: profile.bytesPerEvent * profile.eventsPerMessage,
});

/** Lambda keeps this many long polls open on each queue. */
const POLLS = 5;
const LONG_POLL_SECONDS = 20;
/** From the end of one poll to the start of the next. */
const TURNAROUND_SECONDS = 0.02;
const MESSAGES_PER_REQUEST = 10;

/** The SQS requests that Lambda makes in a month to receive a flow and delete it, in batches of this many messages. */
export function pollingRequests({ messagesPerSecond, messageBytes }: Flow, batchMessages: number): number {
  const perPoll = messagesPerSecond / POLLS;
  // A long poll ends with the first message that comes, so only a busy queue gives several at once.
  const perReceive = Math.min(MESSAGES_PER_REQUEST, Math.max(1, perPoll * TURNAROUND_SECONDS));
  const receives = (messagesPerSecond / perReceive) * sqsRequestsFor(perReceive * messageBytes);
  const emptyPolls =
    perPoll > 0 ? messagesPerSecond / Math.expm1(perPoll * LONG_POLL_SECONDS) : POLLS / LONG_POLL_SECONDS;
  const deletes = (messagesPerSecond / batchMessages) * Math.ceil(batchMessages / MESSAGES_PER_REQUEST);
  return (receives + emptyPolls + deletes) * SECONDS_PER_MONTH;
}

/** What a stack asks of AWS in 30 days. */
export interface Demand {
  /** Of the table and its indexes together. */
  writeUnits: number;
  readUnits: number;
  indexWriteUnits: number;
  indexReadUnits: number;
  sqsRequests: number;
  invocations: number;
  gbSeconds: number;
}

export function monthlyDemand(profile: Profile, rate: number): Demand {
  const { perEvent, perIdleMinute, tuning } = profile;
  const events = rate * SECONDS_PER_MONTH;
  const used = (of: (tally: Tally) => number) => of(perEvent) * events + of(perIdleMinute) * MINUTES_PER_MONTH;

  const sent = flowOf(profile, rate);
  const sends = sent.messagesPerSecond * SECONDS_PER_MONTH * sqsRequestsFor(sent.messageBytes);
  // Markers share the input queue's batches, and each call to wake a sweep is a batch of its own.
  const messagesPerSecond = sent.messagesPerSecond + used(({ markers }) => markers) / SECONDS_PER_MONTH;
  const input = {
    messagesPerSecond,
    messageBytes: messagesPerSecond && (rate * profile.bytesPerEvent) / messagesPerSecond,
  };
  const batches = batchesOf(input, tuning);
  const wakes = used((tally) => tally.wakes);
  const work = { messagesPerSecond: wakes / SECONDS_PER_MONTH, messageBytes: 0 };

  const triggered = batches.perSecond * SECONDS_PER_MONTH + wakes;
  const seconds =
    triggered * ASSUMED_SECONDS.invocation +
    MINUTES_PER_MONTH * ASSUMED_SECONDS.scheduledSweep +
    workSeconds({ events, readUnits: events * perEvent.readUnits }, tuning.memorySize);

  return {
    writeUnits: used(({ writeUnits }) => writeUnits),
    readUnits: used(({ readUnits }) => readUnits),
    indexWriteUnits: used(({ byPurpose }) => byPurpose.indexes.writeUnits),
    indexReadUnits: used(({ byPurpose }) => byPurpose.indexes.readUnits),
    sqsRequests:
      used(({ sqsRequests }) => sqsRequests) +
      sends +
      pollingRequests(input, batches.messages) +
      pollingRequests(work, 1),
    invocations: triggered + MINUTES_PER_MONTH,
    gbSeconds: (seconds * tuning.memorySize) / 1024,
  };
}
