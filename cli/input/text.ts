import { sumBy } from "es-toolkit";
import type { EventObject } from "../../shared/core/events/json.js";
import { parseEvent, Unreadable } from "../../shared/core/events/parse.js";
import { type Bytes, lookAhead } from "./bytes/bytes.js";
import { decode } from "./bytes/decode.js";
import { jsonFormat } from "./formats/json/json.js";
import { logKindOf } from "./formats/logs/kinds.js";
import { type Context, type InputOptions, type Reader, SAMPLE_EVENTS } from "./formats/reader.js";
import type { TextFormat } from "./formats/text-format.js";

const HEAD_LENGTH = 32 * 1024;

const firstLines = (head: string) =>
  head
    .trimStart()
    .split("\n", 20)
    .map((line) => line.trim())
    .filter(Boolean);

/** By what the text is, since names mislead. */
function findFormat(head: string, name: string): InputOptions["inputFormat"] {
  const text = head.trimStart();
  const lines = firstLines(head);
  const events = lines.filter((line) => /^"?\{/.test(line) && !(parseEvent(line) instanceof Unreadable));
  const ending = name.replace(/\.(?:gz|zstd?)$/i, "");
  if (/^\[\s*(?:[{\]]|$)/.test(text)) return "json";
  if (events.length * 2 >= lines.length) return "jsonl";
  if (logKindOf(lines)) return "log";
  if (/^\{(?:\s*".*[[{,])?$/.test(lines[0] ?? "") || /\.json$/i.test(ending)) return "json";
  return /^\{\s*["']/.test(text) || /\.(jsonl|ndjson)$/i.test(ending) ? "jsonl" : "csv";
}

async function formatOf(head: string, name: string, context: Context): Promise<TextFormat> {
  const { inputFormat, columns, delimiter } = context.options;
  const format = inputFormat ?? (columns || delimiter ? "csv" : findFormat(head, name));
  if (format === "csv") return (await import("./formats/table/table.js")).tableFormat(head, context);
  if (format !== "log") return jsonFormat(format === "jsonl", head, context.needs);
  return (await import("./formats/logs/formats.js")).logFormat(logKindOf(firstLines(head)), head);
}

async function* withLineFeeds(texts: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const text of texts) yield text.replaceAll("\r", "\n");
}

function sampleEvents(format: TextFormat, head: string, context: Context): EventObject[] {
  const events: EventObject[] = [];
  const quiet = { ...context, notice() {}, header() {} };
  const parser = format.parser((event) => event instanceof Unreadable || events.push(event), quiet);
  parser.write(head.slice(0, 4 * HEAD_LENGTH));
  parser.end();
  return events.slice(0, SAMPLE_EVENTS);
}

/** Opens text of any encoding and format. With `isEager`, one line is enough to go by. */
export async function openText(bytes: Bytes, name: string, isEager: boolean, context: Context): Promise<Reader> {
  const ahead = await lookAhead(
    decode(bytes, context.options.encoding, context.notice),
    (texts) =>
      sumBy(texts, ({ length }) => length) >= HEAD_LENGTH || (isEager && /^\s*[^\s#].*\r?\n/m.test(texts.join(""))),
  );
  const written = ahead.head.join("");
  const endsLinesWithReturns = written.includes("\r") && !written.includes("\n");
  const head = endsLinesWithReturns ? written.replaceAll("\r", "\n") : written;
  const texts = endsLinesWithReturns ? withLineFeeds(ahead.all) : ahead.all;
  const format = await formatOf(head, name, context);
  return {
    events: sampleEvents(format, head, context),
    declared: format.declared?.(),
    async *read(emit) {
      const parser = format.parser(emit, context);
      for await (const text of texts) yield parser.write(text);
      yield parser.end();
    },
  };
}
