import { MAX_EVENT_BYTES } from "../../shared/core/base/limits.js";
import { type Parsed, tooLong } from "../../shared/core/events/parse.js";

/** Told each event, or each piece of input that is none, with the line it starts on. */
export type Emit = (event: Parsed, line: number) => void;

/** Turns text, in pieces cut anywhere, into events. */
export interface Parser {
  write(text: string): void;
  end(): void;
}

/** Calls `take` per line. A line over the size limit is rejected without being held whole. */
export function byLine(emit: Emit, take: (text: string, line: number) => void, onEnd?: () => void): Parser {
  let partial = "";
  let line = 0;
  const finishLine = (text: string) => {
    line++;
    if (text.length > MAX_EVENT_BYTES) emit(tooLong(text), line);
    else take(text.charCodeAt(text.length - 1) === 13 ? text.slice(0, -1) : text, line);
  };
  const extended = (more: string) => (partial.length > MAX_EVENT_BYTES ? partial : partial + more);
  return {
    write(text) {
      let start = 0;
      for (let end = text.indexOf("\n"); end >= 0; end = text.indexOf("\n", start)) {
        finishLine(start === 0 ? extended(text.slice(0, end)) : text.slice(start, end));
        partial = "";
        start = end + 1;
      }
      partial = extended(text.slice(start));
    },
    end() {
      if (partial !== "") finishLine(partial);
      onEnd?.();
    },
  };
}
