import type { RejectReason } from "./outputs.js";

export type ConfigErrorCode =
  "unknown_option" | "missing_option" | "bad_value" | "conflict" | "unreadable" | "bad_call";

/** A wrong config or call, found before any work is done. */
export class ConfigError extends Error {
  override name = "ConfigError";
  /** The kind of mistake. Messages may be reworded; codes stay. */
  readonly code: ConfigErrorCode;
  /** The option at fault, such as `pipelines.visits.window.gap`. Of several mistakes, the first. */
  readonly path: string | undefined;

  constructor(message?: string, options?: { code?: ConfigErrorCode; path?: string; cause?: unknown }) {
    super(message, options);
    this.code = options?.code ?? "bad_call";
    this.path = options?.path;
  }

  /** `problem` goes on from the path, as in "is 5; expected a duration". */
  static at(path: string, code: ConfigErrorCode, problem: string): ConfigError {
    return new ConfigError(`${path} ${problem}`, { code, path });
  }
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
