import { SECOND } from "../../shared/core/base/duration.js";
import { BATCH_SIZE, BATCHING_WINDOW } from "../../shared/service/settings/settings.js";
import { sqsRequestsFor } from "./meter.js";
import { POLLERS, type Tally } from "./metered.js";

/** What playing a sample through the meter shows. */
export interface Profile {
  perEvent: Tally;
  /** What a minute costs when nothing is due. */
  perIdleMinute: Tally;
  bytesPerEvent: number;
  eventsPerMessage: number;
  batchingWindow?: number;
}

export const SECONDS_PER_MONTH = 30 * 24 * 3600;
const MINUTES_PER_MONTH = SECONDS_PER_MONTH / 60;

/** What cannot be metered away from AWS. */
export const ASSUMED = {
  memoryGb: 1,
  secondsPerInvocation: 0.06,
  secondsPerSweep: 0.2,
  /** Mostly the CPU that the SDK spends on a call, as many wait at once. */
  secondsPerUnit: 0.0007,
  secondsPerEvent: 0.00002,
  logBytesPerInvocation: 700,
  /** Each poller of a queue asks again when its long poll of 20 seconds ends. */
  emptyPollsPerQueue: (POLLERS * SECONDS_PER_MONTH) / 20,
};

/** What a stack asks of AWS in 30 days. */
export interface Demand {
  events: number;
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
  const { perEvent, perIdleMinute, bytesPerEvent, eventsPerMessage, batchingWindow = BATCHING_WINDOW } = profile;
  const events = rate * SECONDS_PER_MONTH;
  const messages = events / eventsPerMessage;
  const used = (of: (tally: Tally) => number) => of(perEvent) * events + of(perIdleMinute) * MINUTES_PER_MONTH;

  const windows = (POLLERS * SECONDS_PER_MONTH * SECOND) / batchingWindow;
  const batches = Math.max(messages / BATCH_SIZE, Math.min(messages, windows));
  const receives = Math.max(messages / 10, batches);
  const messageSize = bytesPerEvent * eventsPerMessage;
  const inputRequests =
    messages * sqsRequestsFor(messageSize) +
    (receives > 0 ? receives * (sqsRequestsFor((messages / receives) * messageSize) + 1) : 0);

  // Markers and wake-up calls are received, handled and deleted like any message.
  const ownMessages = used(({ markers, wakes }) => markers + wakes);
  const seconds =
    (batches + ownMessages) * ASSUMED.secondsPerInvocation +
    MINUTES_PER_MONTH * ASSUMED.secondsPerSweep +
    events * (perEvent.readUnits * ASSUMED.secondsPerUnit + ASSUMED.secondsPerEvent);

  return {
    events,
    writeUnits: used(({ writeUnits }) => writeUnits),
    readUnits: used(({ readUnits }) => readUnits),
    indexWriteUnits: used(({ byPurpose }) => byPurpose.indexes.writeUnits),
    indexReadUnits: used(({ byPurpose }) => byPurpose.indexes.readUnits),
    sqsRequests:
      used(({ sqsRequests }) => sqsRequests) + inputRequests + 2 * ASSUMED.emptyPollsPerQueue + 2 * ownMessages,
    invocations: batches + ownMessages + MINUTES_PER_MONTH,
    gbSeconds: seconds * ASSUMED.memoryGb,
  };
}
