import { clamp } from "es-toolkit";
import { DAY, MINUTE, SECOND } from "../../core/base/duration.js";
import { digest } from "../../core/base/hash.js";
import type { Key, Result } from "../../core/base/outputs.js";
import type { Row } from "../../ports/landing/rows.js";

// The results table's format; docs/querying.md has it as a table. Rows are only ever added, and a result sent again
// writes the same rows again, so neither order nor repetition matters.

const VERSION = 1;

/** DynamoDB takes 400 KB an item. */
const BODY_BYTES = 300 * 1024;

const LONGEST_PLAIN_KEY = 128;

/** The longest that a result can wait in a queue, and so land after the one that replaces it. */
const LONGEST_WAIT = 14 * DAY;

export const EARLIEST = Date.parse("0000-01-01T00:00:00.000Z");
export const LATEST = Date.parse("9999-12-31T23:59:59.999Z");

/** Of a row, the whole range of sort keys. */
export const ANY_SK = { low: " ", high: "~" };

/** Sorts before the results that start at this time. ISO text sorts only for years of four digits. */
export const skFrom = (time: number): string => new Date(clamp(time, EARLIEST, LATEST)).toISOString();

/** Sorts after the results that start at this time. */
export const skThrough = (time: number): string => `${skFrom(time)}$`;

export const skOf = ({ start, id }: Result): string => `${skFrom(Date.parse(start))}#${id}`;

export function partitionOf(pipeline: string, key: Key): string {
  const text = JSON.stringify(key);
  return `[${JSON.stringify(pipeline)},${text.length > LONGEST_PLAIN_KEY ? `#${digest(text, 43)}` : text}]`;
}

export const partsPartitionOf = (id: string): string => `parts#${id}`;

export const PIPELINES_PARTITION = "pipelines";

/** Says that a pipeline has results, and how far around one a reader must look for what replaces it. */
export interface PipelineNote {
  pipeline: string;
  /** A result starts no more than this after one that replaces it. Zero if it replaces none. */
  reach: number;
}

/** The reach is rounded up to a power of two, so that a pipeline needs only a few of these rows. */
export function pipelineRowOf({ pipeline, start, last, replaces }: Result): Row {
  const span = Math.max(MINUTE, Date.parse(last) - Date.parse(start));
  const note: PipelineNote = { pipeline, reach: replaces.length > 0 ? 2 ** Math.ceil(Math.log2(span)) : 0 };
  const body = JSON.stringify(note);
  return { pk: PIPELINES_PARTITION, sk: digest(body, 22), version: VERSION, body };
}

/** A result in its row. One too large for a row leaves its values in `parts` rows of their own. */
export type StoredResult = Result & { parts?: number };

/** A result outlasts its retention if it replaces others, which would otherwise show again when it is gone. */
const graceOf = ({ replaces }: Result) => (replaces.length > 0 ? LONGEST_WAIT : 0);

export const isPastRetention = ({ expires }: Row, result: Result, now: number): boolean =>
  expires !== undefined && expires * SECOND - graceOf(result) <= now;

/** To be written in this order: a reader who finds the last row finds them all. */
export function rowsOf(result: Result, keptUntil: number | undefined): Row[] {
  const expires = keptUntil === undefined ? undefined : Math.ceil((keptUntil + graceOf(result)) / SECOND);
  const row = (pk: string, sk: string, body: string): Row => ({ pk, sk, version: VERSION, body, expires });
  const main = (stored: StoredResult) =>
    row(partitionOf(result.pipeline, result.key), skOf(result), JSON.stringify(stored));
  const whole = main(result);
  if (Buffer.byteLength(whole.body) <= BODY_BYTES) return [whole];

  const values = Buffer.from(JSON.stringify(result.values)).toString("base64");
  const parts = Array.from({ length: Math.ceil(values.length / BODY_BYTES) }, (_, at) =>
    row(partsPartitionOf(result.id), String(at), values.slice(at * BODY_BYTES, (at + 1) * BODY_BYTES)),
  );
  return [...parts, main({ ...result, values: {}, parts: parts.length })];
}

export function valuesIn(parts: Row[]): Result["values"] {
  const inOrder = parts.toSorted((a, b) => Number(a.sk) - Number(b.sk));
  return JSON.parse(Buffer.from(inOrder.map(({ body }) => body).join(""), "base64").toString());
}

export function bodyOf<Body>({ version, body }: Row): Body {
  if (version === VERSION) return JSON.parse(body);
  throw new Error(
    `The results table holds an item of format ${version}; this release of Lull reads format ${VERSION}.`,
  );
}
