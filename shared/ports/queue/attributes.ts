// The message attributes that Lull reads on its input queue. They survive a redrive, as a message's id does not.

import type { Handling } from "../../core/events/reading.js";

export const ATTRIBUTE_PREFIX = "lull-";

/** On the copy that takes the place of a message that could not be finished: when SQS received the original. */
export const FIRST_SENT_ATTRIBUTE = "lull-first-sent";

/** On such a copy: how many of its events, from the first on, have been dealt with already. */
export const DONE_ATTRIBUTE = "lull-done";

/** On a marker that was delayed to wake a sweep. */
export const WAKE_ATTRIBUTE = "lull-wake";

/** On the sweeper's markers: when the marker entered the queue, after any delay. */
export const MARKER_ATTRIBUTE = "lull-marker";

/** On a message that is for one pipeline alone: its name. */
const PIPELINE_ATTRIBUTE = "lull-pipeline";

/** On the messages of a backfill. */
const BACKFILL_ATTRIBUTE = "lull-backfill";

/** On a redriven event that had been taken out of a larger one: the `origin.part` of its reject. */
const PART_ATTRIBUTE = "lull-part";

export const handlingAttributes = ({ pipeline, isBackfill, part }: Handling): Record<string, string> => ({
  ...(pipeline !== undefined && { [PIPELINE_ATTRIBUTE]: pipeline }),
  ...(isBackfill && { [BACKFILL_ATTRIBUTE]: "1" }),
  ...(part !== undefined && { [PART_ATTRIBUTE]: part }),
});

export const parseHandling = (attributes: Record<string, string>): Handling => ({
  pipeline: attributes[PIPELINE_ATTRIBUTE],
  isBackfill: attributes[BACKFILL_ATTRIBUTE] !== undefined,
  part: attributes[PART_ATTRIBUTE],
});

/** Begins the `source` of a redriven event. The rest names its reject. */
export const REDRIVE_SOURCE = "redrive:";

/** On the producer's messages: an `Origin`. */
export const ORIGIN_ATTRIBUTE = "lull-origin";

/** Makes a resent message a duplicate, and keeps events in the producer's order. */
export interface Origin {
  source: string;
  sentAt: number;
  /** Of the message's first event, among all from this source. */
  position: number;
  /** Added to every event's time. */
  shift: number;
}

export const formatOrigin = ({ source, sentAt, position, shift }: Origin): string =>
  `${source} ${sentAt} ${position} ${shift}`;

export function parseOrigin(text: string | undefined): Origin | undefined {
  const [, source, sentAt, position, shift] =
    /^(\S{1,64}) (-?\d{1,15}) (\d{1,15}) (-?\d{1,15})$/.exec(text ?? "") ?? [];
  return source ? { source, sentAt: Number(sentAt), position: Number(position), shift: Number(shift) } : undefined;
}
