import { MAX_EVENT_BYTES } from "../../../shared/core/base/limits.js";
import type { EventObject } from "../../../shared/core/events/json.js";
import { type Parsed, tooLong } from "../../../shared/core/events/parse.js";

/**
 * Told each event, or each piece of input that is none, with the line it starts on. Under the option `asWritten`, a
 * table's row also comes with its cells as the file has them, and a line of JSON with its text.
 */
export type Emit = (event: Parsed, line: number, written?: EventObject | string) => void;

/** Turns text, in pieces cut anywhere, into events. */
export interface Parser {
  write(text: string): void;
  end(): void;
}

interface LineHooks {
  onEnd?(): void;
  /** May take the line at `start` where it lies, which spares cutting it out. Gives the next line's start if so, or `start`. */
  skim?(text: string, start: number, line: number): number;
  /** May offer a parser for a line that is too long to hold, given its start. */
  overflow?(start: string, line: number): Parser | undefined;
}

/** Calls `take` per line. A line over the size limit is never held whole: it goes to `overflow`, or is rejected. */
export function byLine(emit: Emit, take: (text: string, line: number) => void, hooks: LineHooks = {}): Parser {
  const { skim } = hooks;
  let partial = "";
  let line = 1;
  let longLine: Parser | undefined;

  function extend(more: string) {
    if (longLine) return longLine.write(more);
    partial += more;
    if (partial.length <= MAX_EVENT_BYTES) return;
    const reject = tooLong(partial);
    longLine = hooks.overflow?.(partial, line) ?? { write() {}, end: () => emit(reject, line) };
    longLine.write(partial);
    partial = "";
  }

  const takeWhole = (text: string) => take(text.charCodeAt(text.length - 1) === 13 ? text.slice(0, -1) : text, line);

  function finishPartial() {
    if (longLine) longLine.end();
    else takeWhole(partial);
    partial = "";
    longLine = undefined;
  }

  return {
    write(text) {
      let start = 0;
      for (; ; line++) {
        const isLineStart = partial === "" && !longLine;
        const next = isLineStart && skim ? skim(text, start, line) : start;
        if (next > start) {
          start = next;
          continue;
        }
        const end = text.indexOf("\n", start);
        if (end < 0) break;
        if (isLineStart && end - start <= MAX_EVENT_BYTES) takeWhole(text.slice(start, end));
        else {
          extend(text.slice(start, end));
          finishPartial();
        }
        start = end + 1;
      }
      extend(text.slice(start));
    },
    end() {
      if (longLine || partial !== "") finishPartial();
      hooks.onEnd?.();
    },
  };
}
