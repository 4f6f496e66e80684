import { type EventObject, isRecord } from "../../../../shared/core/events/json.js";
import { parseEvent, Unreadable } from "../../../../shared/core/events/parse.js";
import { columnsFor, type Need } from "../needs.js";
import { byLine, type Emit, type Parser } from "../parser.js";
import type { Context } from "../reader.js";
import type { TextFormat } from "../text-format.js";
import { type FlatReader, flatReaderLike } from "./flat-json.js";
import { jsonDocumentParser } from "./json-document.js";

/** Lines of mixed shapes would otherwise compile a pattern each. */
const MISSES_PER_LESSON = 1000;

function jsonLinesParser(emit: Emit, context: Context): Parser {
  const { asWritten } = context.options;
  let flat: FlatReader | undefined;
  let misses = 0;

  /** For a line that holds several objects back to back, as Firehose writes them, or one very long one. */
  const within = (line: number) => jsonDocumentParser((event) => emit(event, line), context);

  function skim(text: string, start: number, line: number): number {
    const event = flat?.read(text, start);
    if (!event) return start;
    const next = flat!.next();
    emit(event, line, asWritten ? text.slice(start, next).trimEnd() : undefined);
    return next;
  }

  function take(text: string, line: number) {
    // Trimming also drops the byte-order mark of a file that was appended to another.
    const trimmed = text.trim();
    if (trimmed === "") return;
    const event = parseEvent(trimmed);
    if (!(event instanceof Unreadable)) {
      if (++misses % MISSES_PER_LESSON === 0) flat = flatReaderLike(event);
      emit(event, line, asWritten && !/NaN|Infinity/.test(trimmed) ? trimmed : undefined);
    } else if (trimmed.startsWith("{") && (event.reason === "too_large" || /\}[\s,]*\{/.test(trimmed))) {
      const parser = within(line);
      parser.write(trimmed);
      parser.end();
    } else emit(event, line);
  }

  return byLine(emit, take, { skim, overflow: (start, line) => (/^\s*\{/.test(start) ? within(line) : undefined) });
}

/** DynamoDB exports each item as `{ "Item": … }`. A config may name that level or leave it out. */
const leavesOutItem = (head: string, needs: Need[]) =>
  /(?:^|\[)\s*\{\s*"Item"\s*:\s*\{/m.test(head) &&
  needs.length > 0 &&
  !needs.some(({ field }) => columnsFor(field).includes("Item"));

const itemOf = (event: EventObject) => (isRecord(event.Item) && Object.keys(event).length === 1 ? event.Item : event);

export function jsonFormat(isByLine: boolean, head: string, needs: Need[]): TextFormat {
  const parser = isByLine ? jsonLinesParser : jsonDocumentParser;
  if (!leavesOutItem(head, needs)) return { parser };
  return {
    parser: (emit, context) =>
      parser(
        (event, line, written) => emit(event instanceof Unreadable ? event : itemOf(event), line, written),
        context,
      ),
  };
}
