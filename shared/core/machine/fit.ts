// Promises that a result fits one message, and names in `truncated` each value that had to be cut for that.

import { MAX_MESSAGE_BYTES } from "../base/limits.js";
import type { Json, Result } from "../base/outputs.js";
import { jsonBytes } from "../events/json.js";

const isSmall = (value: Json) => value === null || typeof value === "number" || typeof value === "boolean";

/** Cuts a result's values down to one message. They share the room evenly, the small ones leaving theirs to the rest. */
export function fitResult(result: Result): Result {
  if (Object.values(result.values).every(isSmall) || jsonBytes(result) <= MAX_MESSAGE_BYTES) return result;
  const names = Object.keys(result.values);
  const values: Record<string, Json> = Object.fromEntries(names.map((name) => [name, null]));
  const truncated = new Set(result.truncated);
  let room = MAX_MESSAGE_BYTES - jsonBytes({ ...result, values, truncated: names });

  const bySize = Object.entries(result.values).sort(([, a], [, b]) => jsonBytes(a) - jsonBytes(b));
  for (const [at, [name, value]] of bySize.entries()) {
    const share = room / (bySize.length - at);
    const fits = jsonBytes(value) <= share;
    values[name] = fits ? value : Array.isArray(value) ? longestPrefix(value, share) : null;
    if (!fits) truncated.add(name);
    room -= jsonBytes(values[name]);
  }
  return { ...result, values, truncated: names.filter((name) => truncated.has(name)) };
}

function longestPrefix(values: Json[], room: number): Json[] {
  let used = 1;
  const overflow = values.findIndex((value) => {
    used += jsonBytes(value) + 1;
    return used > room;
  });
  return values.slice(0, overflow);
}
