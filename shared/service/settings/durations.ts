// Every duration that the protocol relies on, in milliseconds, and the relations that must hold between them.
// Whoever changes one, or lets a user set one, must keep `brokenRelations` empty.

import { DAY, formatDuration, HOUR, MINUTE, SECOND } from "../../core/base/duration.js";

// One invocation:
//
//   start ---- 30 s: take no more work ---- 40 s: send nothing more ---- 60 s: Lambda ends it

export const FUNCTION_TIMEOUT = 60 * SECOND;
/** The end of an invocation, kept for recording what was sent and reporting what is left. */
export const WIND_DOWN = 20 * SECOND;
/** The time before that, kept for sending what the last commits have stored. */
export const TIME_TO_SEND = 10 * SECOND;
/** Work is cut into slices that take about this long, so that some are finished however slow the table is. */
export const SLICE_TIME = 5 * SECOND;
/** How long a call to DynamoDB or SQS waits for its answer. The SDK tries each call twice. */
export const REQUEST_TIMEOUT = 3 * SECOND;
/** How long a function of the user's may run in the minute after it was stopped for running too long. */
export const LIMIT_AFTER_A_HANG = SECOND / 4;

// Sweeps

export const SCHEDULE = MINUTE;
/** Scheduled sweeps can be this far apart, so each plans the woken sweeps up to this far ahead. */
export const WAKE_HORIZON = 2 * MINUTE;
/** A woken sweep waits this long, so that its marker has left the queue's counts. */
export const WAKE_DELAY = SECOND;
/** With a longer batching window than this, a woken sweep would gain nothing on the schedule. */
export const LONGEST_BATCHING_FOR_WAKES = 20 * SECOND;
/** The wait before an outbox that could not be sent is tried again. Each later wait is about twice the last. */
export const FIRST_RETRY = 30 * SECOND;
/** Once trouble ends, all that is due must be out within this time. */
export const RECOVERY_TIME = 20 * MINUTE;
/** How far the clocks of two functions may differ. */
export const CLOCK_SKEW = 2 * SECOND;

// How long items are kept

/** A head with nothing open stays this long, so that a writer with an older watermark cannot reopen a window. */
export const TOMBSTONE_LIFE = HOUR;
/** A head stays this long if it holds results or the end of a sealed session. A crashed sweep must be redone by then. */
export const SEALED_HEAD_LIFE = 4 * DAY;
/**
 * A receipt stays this much longer than the heads that name it should. DynamoDB may take days to delete a head, and one
 * with open windows stays for as long as a hold stops the watermark.
 */
export const RECEIPT_MARGIN = 30 * DAY;
/** The writer of an intent that is this old is dead, and its pages can be cleared away. */
export const ABANDONED_AFTER = 20 * MINUTE;
/** So long after a deploy, no function of the deploy before can still add a timer, and the index has caught up. */
export const LAST_WRITER = 10 * MINUTE;
/** A pipeline that a deploy removed, or that a chain no longer follows, is waited for at least this long. */
export const RETIREMENT = DAY;
/** A progress report matters for this long after it was written, or after its last bound has lapsed. */
export const REPORT_LIFE = 12 * MINUTE;
/** A report that tells of the newest event time must wait for a sweep, however long sweeps are off. */
export const UNREAD_REPORT_LIFE = 14 * DAY;

// Progress reports

/** With any batching window, however short, Lambda may gather a batch for this long on a quiet queue. */
export const QUIET_GATHERING = 20 * SECOND;
/** A clock watermark's `delay` of this length has room for that. A shorter one is lengthened, but not beyond this. */
export const AMPLE_DELAY = MINUTE;

/** A message that has waited longer than this, beyond the batching window, was in a backlog. Lambda alone adds 20 s. */
export const BACKLOG_AGE = 43 * SECOND;
/** How long an old batch holds the watermark back. While a backlog lasts, the next batch renews the bound. */
export const BACKLOG_BOUND_LIFE = MINUTE;
/** A bound is written this much wider than needed, so that the next batches need no write. */
export const BOUND_SLACK = 20 * SECOND;
/** An event time this much newer than the last that was reported is reported at once. A smaller loss only delays. */
export const NEWEST_TIME_SLACK = MINUTE;
/** How often an ingestor with nothing urgent to tell writes its report, when it is busy and when it is not. */
export const BUSY_REPORT_INTERVAL = 20 * SECOND;
export const QUIET_REPORT_INTERVAL = 70 * SECOND;

/** The durations that differ between deployments. A local stack sets most of them to 0. */
export interface Timings {
  /** How long a failed batch stays away. */
  visibilityTimeout: number;
  /** How long Lambda gathers a batch. */
  batchingWindow: number;
  /** How long a function goes on using a watermark that it has read. */
  watermarkMaxAge: number;
  /** How long a chain waits for writers who hold an older watermark of its upstream. */
  chainDelay: number;
  /** How long functions of the last deploy may go on running beside this one's. */
  deployOverlap: number;
  /** The period of the sweeps that are woken between scheduled ones, while timers fall due; 0 for none. */
  wakeEvery: number;
  /** A longer time between two sweeps is taken for an outage, in which failed batches could tell no one. */
  outageAfter: number;
  /** How long an event's id is remembered, counted from its arrival. Ids in open windows are always remembered. */
  rememberIds: number;
  /** The longest wait between two tries to send an outbox. */
  longestRetry: number;
  /** How long one call of a user's function may run before it is stopped; 0 for no limit. */
  userFunctionLimit: number;
}

export const BATCHING_WINDOW = 2 * SECOND;
const WATERMARK_MAX_AGE = 10 * SECOND;

export const DEFAULT_TIMINGS: Timings = {
  visibilityTimeout: 6 * FUNCTION_TIMEOUT + BATCHING_WINDOW,
  batchingWindow: BATCHING_WINDOW,
  watermarkMaxAge: WATERMARK_MAX_AGE,
  chainDelay: WATERMARK_MAX_AGE + CLOCK_SKEW,
  deployOverlap: 3 * MINUTE,
  wakeEvery: 15 * SECOND,
  outageAfter: 150 * SECOND,
  rememberIds: 12 * HOUR,
  longestRetry: 8 * MINUTE,
  userFunctionLimit: 10 * SECOND,
};

/** Messages that were handled this recently stand for the traffic that a healthy queue may hold. */
export const recentFor = ({ batchingWindow }: Timings): number => 90 * SECOND + 2 * batchingWindow;

/** How long a hidden message may take to come back and be seen by a sweep. */
export const returnTimeFor = ({ visibilityTimeout }: Timings): number => visibilityTimeout + WAKE_HORIZON;

/** A sentence for each relation that a deployment's timings break. */
export function brokenRelations(timings: Timings): string[] {
  const { visibilityTimeout, watermarkMaxAge, chainDelay, deployOverlap, outageAfter } = timings;
  const relations: [longer: string, number, shorter: string, number][] = [
    ["The input queue's visibility timeout", visibilityTimeout, "the functions' timeout", FUNCTION_TIMEOUT],
    ["A tombstone's life", TOMBSTONE_LIFE, "the functions' timeout", FUNCTION_TIMEOUT],
    ["The wait for an intent's writer", ABANDONED_AFTER, "the functions' timeout", FUNCTION_TIMEOUT],
    ["The overlap of two deploys", deployOverlap, "the functions' timeout", FUNCTION_TIMEOUT],
    ["The wait for a deploy's last writer", LAST_WRITER, "its last invocation", deployOverlap + FUNCTION_TIMEOUT],
    ["The wind-down", WIND_DOWN, "both tries of three calls in a row", 6 * REQUEST_TIMEOUT],
    ["The wind-down", WIND_DOWN, "a user's function and a slice", timings.userFunctionLimit + SLICE_TIME],
    ["The time kept for sending", TIME_TO_SEND, "two slices", 2 * SLICE_TIME],
    ["A chain's delay", chainDelay, "the age of a cached watermark", watermarkMaxAge + CLOCK_SKEW],
    ["A progress report's life", REPORT_LIFE, "the recent traffic under this batching window", recentFor(timings)],
    ["The break that counts as an outage", outageAfter, "the time between two sweeps", WAKE_HORIZON],
    ["The time for which sweeps are planned", WAKE_HORIZON, "two periods of the schedule", 2 * SCHEDULE],
    ["The time to recover", RECOVERY_TIME, "two retries", 2 * (timings.longestRetry + WAKE_HORIZON)],
  ];
  return relations
    .filter(([, longer, , shorter]) => longer < shorter)
    .map(
      ([name, longer, other, shorter]) =>
        `${name}, ${formatDuration(longer)}, must be at least as long as ${other}, ${formatDuration(shorter)}.`,
    );
}
