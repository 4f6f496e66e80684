import type { RejectReason } from "./types.js";

/** A wrong config or call, found before any work is done. */
export class ConfigError extends Error {
  override name = "ConfigError";
}

/** Thrown while an event is read or added; it becomes that event's reject. */
export class Refusal extends Error {
  constructor(
    readonly reason: RejectReason,
    detail: string,
  ) {
    super(detail);
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

/** A value as it appears in a message: quoted, escaped and short. */
export function quote(value: unknown): string {
  const isPlain = typeof value === "string" || (typeof value === "object" && value !== null);
  const text = isPlain ? JSON.stringify(value) : typeof value === "function" ? "a function" : String(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** Wraps a user's function so that whatever it throws names it. */
export function guarded<Args extends unknown[], Value>(label: string, call: (...args: Args) => Value) {
  return (...args: Args): Value => {
    try {
      return call(...args);
    } catch (error) {
      throw new Refusal("bad_value", `The function at ${label} threw: ${messageOf(error).slice(0, 500)}`);
    }
  };
}
