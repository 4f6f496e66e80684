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

/** Users' code may throw anything, even a value that has no text. */
export function messageOf(error: unknown): string {
  try {
    return String(error instanceof Error ? error.message : error);
  } catch {
    return "a value that cannot be shown";
  }
}

/** Whatever goes wrong with one event is that event's reject, and no harm to its neighbours. */
export const asRefusal = (error: unknown): Refusal =>
  error instanceof Refusal
    ? error
    : new Refusal("bad_value", `The event could not be used: ${messageOf(error).slice(0, 500)}`);

/** A value as it appears in a message: quoted, escaped and short. */
export function quote(value: unknown): string {
  const isPlain = typeof value === "string" || (typeof value === "object" && value !== null);
  const text = isPlain ? JSON.stringify(value) : typeof value === "function" ? "a function" : String(value);
  return text.length > 80 ? `${text.slice(0, 77)}...` : text;
}

/** Wraps a user's function so that whatever it throws names it. A promise is refused, since nothing awaits it. */
export function guarded<Args extends unknown[], Value>(label: string, call: (...args: Args) => Value) {
  return (...args: Args): Value => {
    let value: Value;
    try {
      value = call(...args);
    } catch (error) {
      if (error instanceof Refusal) throw error;
      throw new Refusal("bad_value", `The function at ${label} threw: ${messageOf(error).slice(0, 500)}`);
    }
    if (!isPromise(value)) return value;
    // Left alone, its failure would end the process.
    value.then(undefined, () => {});
    throw new Refusal("bad_value", `The function at ${label} returned a promise; it must return its value at once.`);
  };
}

export const isPromise = (value: unknown): value is PromiseLike<unknown> =>
  typeof value === "object" && typeof (value as PromiseLike<unknown> | null)?.then === "function";
