import type { Reject, Result } from "../../core/base/outputs.js";
import { isRecord } from "../../core/events/json.js";

const isText = (value: unknown) => typeof value === "string";

const isTime = (value: unknown) => isText(value) && !Number.isNaN(Date.parse(value));

export const isResult = (value: unknown): value is Result =>
  isRecord(value) &&
  isText(value.id) &&
  isText(value.pipeline) &&
  [value.start, value.end, value.last].every(isTime) &&
  isRecord(value.values) &&
  Array.isArray(value.replaces);

export const isReject = (value: unknown): value is Reject =>
  isRecord(value) && isText(value.reason) && (value.pipeline === null || isText(value.pipeline));

/** Undefined for text that is no JSON. The parser's own error would quote the text, and so put it in a log. */
export function readBody(body: string): unknown {
  try {
    return JSON.parse(body);
  } catch {
    return undefined;
  }
}
