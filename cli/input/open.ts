import { closeSync, createReadStream, openSync, readSync, statSync } from "node:fs";
import { sumBy } from "es-toolkit";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { EventObject } from "../../shared/core/events/json.js";
import { parseEvent, Unreadable } from "../../shared/core/events/parse.js";
import { ACCESS_LOG_FIELDS, ACCESS_LOG_LINE, accessLogParser } from "./access-log.js";
import { type Bytes, decode, lookAhead } from "./decode.js";
import { jsonDocumentParser, jsonLinesParser } from "./json.js";
import type { Need } from "./needs.js";
import type { Emit, Parser } from "./parser.js";
import { explainMissing, pathsIn, type Sample } from "./suggest.js";
import type { TableOptions } from "./table.js";

export const INPUT_FORMATS = ["csv", "jsonl", "json", "log"] as const;

export interface InputOptions extends TableOptions {
  inputFormat?: (typeof INPUT_FORMATS)[number];
  encoding?: string;
  /** Start on the first lines, since more may be a long time coming. */
  isLive?: boolean;
}

export interface Input {
  sample: Sample;
  /** Undefined for a pipe. */
  totalBytes: number | undefined;
  bytesRead(): number;
  /** Emits every event, pausing after each piece of text. It can be used once. */
  read(emit: Emit): AsyncGenerator<void>;
}

const PIECE_BYTES = 64 * 1024;
const HEAD_LENGTH = 32 * 1024;
const SAMPLE_EVENTS = 1000;

function openBytes(path: string): { bytes: Bytes; totalBytes?: number } {
  if (path === "-") return { bytes: process.stdin };
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats) throw new ConfigError(`There is no file at ${path}.`);
  if (stats.isDirectory())
    throw new ConfigError(`${path} is a folder; name a file, or pipe several into "lull run -".`);
  return stats.isFile() ? { bytes: fileBytes(path), totalBytes: stats.size } : { bytes: createReadStream(path) };
}

/** Blocks on each read: a stream would leave the thread idle for a tenth of a run. */
async function* fileBytes(path: string): Bytes {
  const file = openSync(path, "r");
  try {
    for (;;) {
      const piece = Buffer.allocUnsafe(PIECE_BYTES);
      const length = readSync(file, piece);
      if (length === 0) return;
      yield piece.subarray(0, length);
    }
  } finally {
    closeSync(file);
  }
}

/** By what the text is, since names mislead. */
function findFormat(head: string, path: string): InputOptions["inputFormat"] {
  const text = head.trimStart();
  const lines = text
    .split("\n", 20)
    .map((line) => line.trim())
    .filter(Boolean);
  const most = (test: (line: string) => boolean) => lines.filter(test).length * 2 >= lines.length;
  if (/^\[\s*(?:[{\]]|$)/.test(text)) return "json";
  if (most((line) => line.startsWith("{") && !(parseEvent(line) instanceof Unreadable))) return "jsonl";
  if (most((line) => ACCESS_LOG_LINE.test(line))) return "log";
  if (/^\{\s*$/.test(lines[0] ?? "") || /\.json(\.gz)?$/i.test(path)) return "json";
  return /^\{\s*["']/.test(text) || /\.(jsonl|ndjson)(\.gz)?$/i.test(path) ? "jsonl" : "csv";
}

async function* withLineFeeds(texts: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const text of texts) yield text.replaceAll("\r", "\n");
}

function sampleEvents(parserFor: (emit: Emit) => Parser, head: string): EventObject[] {
  const events: EventObject[] = [];
  const parser = parserFor((event) => event instanceof Unreadable || events.push(event));
  parser.write(head.slice(0, 4 * HEAD_LENGTH));
  parser.end();
  return events.slice(0, SAMPLE_EVENTS);
}

/** Opens a file, or `-` for standard input, and checks that it has the fields that are needed. */
export async function openInput(
  path: string,
  needs: Need[],
  options: InputOptions,
  notice: (text: string) => void,
): Promise<Input> {
  const { bytes, totalBytes } = openBytes(path);
  let bytesRead = 0;
  async function* counted() {
    for await (const chunk of bytes) {
      bytesRead += chunk.length;
      yield chunk;
    }
  }
  const ahead = await lookAhead(decode(counted(), options.encoding, notice), (texts) =>
    options.isLive && totalBytes === undefined
      ? /\S.*\n/.test(texts.join(""))
      : sumBy(texts, ({ length }) => length) >= HEAD_LENGTH,
  );
  const written = ahead.head.join("");
  const endsLinesWithReturns = written.includes("\r") && !written.includes("\n");
  const head = endsLinesWithReturns ? written.replaceAll("\r", "\n") : written;
  const texts = endsLinesWithReturns ? withLineFeeds(ahead.all) : ahead.all;

  const format = options.inputFormat ?? (options.columns || options.delimiter ? "csv" : findFormat(head, path));
  const table = format === "csv" ? (await import("./table.js")).openTable(head, needs, options, notice) : undefined;
  const parserFor =
    table?.parser ?? (format === "log" ? accessLogParser : format === "json" ? jsonDocumentParser : jsonLinesParser);
  const events = sampleEvents(parserFor, head);
  const sample = { events, columns: table?.columns ?? (format === "log" ? ACCESS_LOG_FIELDS : pathsIn(events)) };

  // A table's header is the whole truth. JSON events may differ, so only what each one needs is checked.
  const hasFixedColumns = table !== undefined || format === "log";
  const has = table?.has ?? ((field: string) => sample.columns.some((name) => name === field || isWithin(field, name)));
  const missing = needs.find(({ field, isRequired }) => (hasFixedColumns || isRequired) && !has(field));
  if (missing && sample.columns.length > 0) throw new ConfigError(explainMissing(missing, sample));

  return {
    sample,
    totalBytes,
    bytesRead: () => bytesRead,
    async *read(emit) {
      const parser = parserFor(emit);
      for await (const text of texts) yield parser.write(text);
      yield parser.end();
    },
  };
}

/** Whether a field's path and a sampled path lie along one another. */
const isWithin = (field: string, path: string) =>
  field.startsWith(`${path}.`) || field.startsWith(`${path}[]`) || path.startsWith(`${field}.`);
