import { MAX_EVENT_BYTES } from "../../shared/core/base/limits.js";
import { parseEvent, Unreadable } from "../../shared/core/events/parse.js";
import { type FlatReader, flatReaderLike } from "./flat-json.js";
import { byLine, type Emit, type Parser } from "./parser.js";

/** Lines of mixed shapes would otherwise compile a pattern each. */
const MISSES_PER_LESSON = 1000;

export function jsonLinesParser(emit: Emit): Parser {
  let readFlat: FlatReader | undefined;
  let misses = 0;
  return byLine(emit, (text, line) => {
    const flat = readFlat?.(text);
    if (flat) return emit(flat, line);
    // Trimming also drops the byte-order mark of a file that was appended to another.
    const trimmed = text.trim();
    if (trimmed === "") return;
    const event = parseEvent(trimmed);
    if (++misses % MISSES_PER_LESSON === 0 && !(event instanceof Unreadable)) readFlat = flatReaderLike(event);
    emit(event, line);
  });
}

const SIGNIFICANT = /["\\\n,[\]{}]/g;

/**
 * Streams a JSON array, or objects that span lines. It only finds where each element ends and leaves the parsing
 * to `JSON.parse`, so that one malformed element is one reject, where a streaming parser would give up.
 */
export function jsonDocumentParser(emit: Emit): Parser {
  let element = "";
  let line = 1;
  let depth = 0;
  let inArray = false;
  let inString = false;
  /** The place, in the text at hand, of a character that a backslash has escaped. */
  let escaped = -1;
  let startLine = 1;

  function flush() {
    const text = element.trim();
    const blankLines = element.slice(0, element.indexOf(text)).split("\n").length - 1;
    if (text !== "") emit(parseEvent(text), startLine + blankLines);
    element = "";
    startLine = line;
  }

  return {
    write(text) {
      let start = 0;
      const takeUpTo = (end: number, next: number) => {
        if (element.length <= MAX_EVENT_BYTES) element += text.slice(start, end);
        start = next;
      };
      for (const { 0: char, index } of text.matchAll(SIGNIFICANT)) {
        if (char === "\n") {
          line++;
          // No string spans lines, so a missing quote spoils one element only.
          inString = false;
        } else if (inString) {
          if (index === escaped) continue;
          if (char === "\\") escaped = index + 1;
          else if (char === '"') inString = false;
        } else if (char === '"') inString = true;
        else if (depth === 0 && (char === "," || char === (inArray ? "]" : "["))) {
          takeUpTo(index, index + 1);
          flush();
          if (char !== ",") inArray = !inArray;
        } else if (char === "{" || char === "[") depth++;
        else if ((char === "}" || char === "]") && depth > 0 && --depth === 0) {
          takeUpTo(index + 1, index + 1);
          flush();
        }
      }
      takeUpTo(text.length, text.length);
      escaped = escaped === text.length ? 0 : -1;
    },
    end() {
      const wasCutBetweenElements = inArray && element.trim() === "";
      flush();
      if (wasCutBetweenElements)
        emit(new Unreadable("bad_json", "The array is never closed; the file is cut short.", ""), line);
    },
  };
}
