import { attempt, mapValues } from "es-toolkit";
import { messageOf } from "../base/errors.js";
import { MAX_MESSAGE_BYTES } from "../base/limits.js";
import type { Reject } from "../base/outputs.js";
import { jsonBytes } from "./json.js";
import type { Unreadable } from "./parse.js";

/** JSON spends up to six bytes on a character. */
const EXCERPT_LENGTH = 64 * 1024;

const shallowText = (event: unknown) =>
  JSON.stringify(
    mapValues(event as object, (value) => attempt(() => JSON.parse(JSON.stringify(value)))[1] ?? messageOf(value)),
  );

/** A reject that fits a message: if need be, with the start of its event as text. */
export function fitReject(given: Reject): Reject {
  // A user's function may have left a BigInt or a cycle in the event.
  const [unwritable] = attempt(() => JSON.stringify(given.event));
  const reject = unwritable ? { ...given, event: shallowText(given.event) } : given;
  if (jsonBytes(reject) <= MAX_MESSAGE_BYTES) return reject;
  const text = typeof reject.event === "string" ? reject.event : JSON.stringify(reject.event);
  return { ...reject, event: text.slice(0, EXCERPT_LENGTH) };
}

export const rejectUnreadable = (
  { reason, detail, text }: Unreadable,
  pipeline: string | null,
  line?: number,
): Reject => ({
  reason,
  pipeline,
  detail,
  event: text,
  line,
});
