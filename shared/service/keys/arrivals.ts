// Turns a message into its events. A message that is delivered again, or copied, gives each the same identity.
// Whoever copies a message must store its `originOf` and its `firstSentAt` in the copy's attributes.

import { numericDigest } from "../../core/base/hash.js";
import { openBody, type Parsed } from "../../core/events/parse.js";
import type { Arrival } from "../../core/events/reading.js";
import {
  FIRST_SENT_ATTRIBUTE,
  ORIGIN_ATTRIBUTE,
  type Origin,
  parseHandling,
  parseOrigin,
} from "../../ports/queue/attributes.js";
import type { Received } from "../../ports/queue/queue.js";

export type InputMessage = Omit<Received, "receipt">;

export const firstSentAt = ({ attributes, sentAt }: InputMessage) =>
  Math.min(sentAt, Number(attributes[FIRST_SENT_ATTRIBUTE]) || sentAt);

export const originOf = (message: InputMessage): Origin =>
  parseOrigin(message.attributes[ORIGIN_ATTRIBUTE]) ?? {
    source: message.id,
    sentAt: firstSentAt(message),
    position: 0,
    shift: 0,
  };

/**
 * EventBridge's times are whole seconds, so envelopes of one time go by when they reached the queue. The steps within
 * a millisecond leave room for the events of one envelope.
 */
const STEPS_PER_MILLISECOND = 1024;

export function* arrivalsOf(message: InputMessage): Generator<[Parsed, Arrival]> {
  const { events, positions, stamp } = openBody(message.body);
  const origin = originOf(message);
  const { source, sentAt, position } = stamp
    ? { source: `envelope ${stamp.id}`, sentAt: stamp.time, position: 0 }
    : origin;
  const common = {
    ...parseHandling(message.attributes),
    source,
    sentAt,
    shift: origin.shift,
    tie: (numericDigest(source) % 1e6) / 1e6,
    at: firstSentAt(message),
  };
  for (const [at, event] of events.entries()) {
    const index = positions?.[at] ?? at;
    const arrival: Arrival = { ...common, position: position + index };
    if (stamp)
      Object.assign(arrival, {
        time: stamp.time,
        sequence: (origin.sentAt - stamp.time) * STEPS_PER_MILLISECOND + index,
        carrier: { source: origin.source, position: origin.position + index },
      });
    yield [event, arrival];
  }
}
