import { MAX_MESSAGE_BYTES } from "../base/limits.js";
import type { Reject } from "../base/outputs.js";
import { jsonBytes } from "./json.js";
import type { Unreadable } from "./parse.js";

/** JSON spends up to six bytes on a character. */
const EXCERPT_LENGTH = 64 * 1024;

/** A reject that fits a message: if need be, with the start of its event as text. */
export function fitReject(reject: Reject): Reject {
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
