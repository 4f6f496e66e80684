import { attempt, isEqual } from "es-toolkit";
import { digest } from "../../shared/core/base/hash.js";
import { MAX_MESSAGE_BYTES } from "../../shared/core/base/limits.js";
import { noCounts, type Reject } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { isRecord, toJsonText } from "../../shared/core/events/json.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import type { Reading } from "../../shared/core/events/reading.js";
import { unpacker } from "../../shared/core/events/unpack.js";
import {
  formatOrigin,
  handlingAttributes,
  ORIGIN_ATTRIBUTE,
  REDRIVE_SOURCE,
} from "../../shared/ports/queue/attributes.js";
import { type Message, messageBytes } from "../../shared/ports/queue/queue.js";
import { arrivalsOf } from "../../shared/service/keys/arrivals.js";
import type { Found } from "./rejects.js";

// Turns a reject into the message that offers its event again, and reads that message as the stack will.

export type Verdict =
  | { is: "counted" | "filtered" | "duplicate" }
  /** `lateness` is the `allowedLateness` under which its window would still be unsealed. */
  | { is: "late"; lateness: number }
  | { is: "refused"; cause: string; example?: string };

/** One event, for one pipeline. */
export interface Offer {
  found: Found;
  pipeline?: Pipeline;
  message?: Message;
  readings: Reading[];
  /** One for each of the events that the pipeline finds in it. Those of `readings` are added once they are judged. */
  verdicts: Verdict[];
}

export const refusedAgain = ({ reason, detail }: Pick<Reject, "reason" | "detail">): Verdict => ({
  is: "refused",
  cause: `would be rejected as ${reason}`,
  example: detail,
});

const refused = (found: Found, cause: string): Offer => ({ found, readings: [], verdicts: [{ is: "refused", cause }] });

/** `roots` are the pipelines that the stack runs. */
export function offersOf(found: Found, plan: Plan, roots: string[], now: number): Offer[] {
  const { pipeline: name, event } = found.reject;
  // Unreadable input reached no pipeline, so once it is mended in a file it is for all of them.
  const pipelines = name === null ? plan.roots : plan.pipelines.filter((pipeline) => pipeline.name === name);
  if (pipelines.length === 0) return [refused(found, "is of a pipeline that the config does not have")];
  if (pipelines.some(({ from }) => from !== undefined))
    return [refused(found, "is a window that a chained pipeline refused, which cannot be sent as input")];
  if (pipelines.some((pipeline) => !roots.includes(pipeline.name)))
    return [refused(found, "is of a pipeline that the stack does not run")];
  if (isRecord(event) && isRecord(event.states) && found.reject.detail?.startsWith("The window could not be finished"))
    return [refused(found, "is a window that could not be finished, and no event")];

  // The rejects of a message that had very many come several to a list.
  const events = Array.isArray(event) ? event : [event];
  return events.flatMap((one, at) => {
    if (!isRecord(one)) return refused(found, "holds text that could not be read as an event; mend it in a file");
    const source = REDRIVE_SOURCE + (Array.isArray(event) ? digest(`${found.name} ${at}`, 22) : found.name);
    return pipelines.map((pipeline) => offerOf(found, pipeline, one, source, now));
  });
}

function offerOf(found: Found, pipeline: Pipeline, event: Record<string, unknown>, source: string, now: number): Offer {
  const { origin } = found.reject;
  // A reject of `each` holds the element alone. Not every reject says which it was.
  const [, parts] = attempt(() => unpacker(pipeline.spec.each, pipeline.fields)(event));
  const part = origin?.part ?? (pipeline.spec.each !== undefined && parts?.length === 0 ? source : undefined);
  const attributes = {
    // The origin is the event's identity, so it must not depend on when the command runs.
    [ORIGIN_ATTRIBUTE]: formatOrigin({ source, sentAt: 0, position: 0, shift: 0 }),
    ...handlingAttributes({ pipeline: pipeline.name, isBackfill: origin?.backfill, part }),
  };
  const message = { body: toJsonText([event]), attributes };
  if (messageBytes(message) > MAX_MESSAGE_BYTES) return refused(found, "is too large for a message");

  const offer: Offer = { found, pipeline, message, readings: [], verdicts: [] };
  const sink = {
    counts: noCounts(),
    reading: (reading: Reading) => offer.readings.push(reading),
    reject: (reject: Reject) => offer.verdicts.push(refusedAgain(reject)),
  };
  for (const [parsed, arrival] of arrivalsOf({ ...message, id: "", sentAt: now, receives: 1 })) {
    if (parsed instanceof Unreadable) offer.verdicts.push(refusedAgain(parsed));
    else pipeline.read(parsed, arrival, sink);
  }
  if (offer.readings.length + offer.verdicts.length === 0) offer.verdicts.push({ is: "filtered" });
  return offer;
}

/** One word may be a plain key, or a list of one field. */
export const hasKey = ({ readings }: Offer, words: string[]): boolean =>
  readings.some(({ key }) => isEqual([key].flat(), words));
