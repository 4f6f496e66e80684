import { gzipSync } from "node:zlib";
import { DAY } from "../../core/base/duration.js";
import { digest } from "../../core/base/hash.js";
import type { Reject, Result } from "../../core/base/outputs.js";
import type { Bucket } from "../../ports/landing/bucket.js";
import { isResult } from "./messages.js";

export const ARCHIVE_FOLDERS = { results: "results", rejects: "rejects" } as const;

export interface Archive {
  bucket: Bucket;
  /** Athena looks for folders from this day to tomorrow, so no file may lie outside them. */
  firstDay: string;
}

/** A pipeline's name as it stands in a path. Null is for rejects of input that no pipeline could read. */
export function pathNameOf(pipeline: string | null): string {
  if (pipeline === null) return "_none";
  return /^[\w-]+$/.test(pipeline) ? pipeline : `${pipeline.replace(/[^\w-]+/g, "_")}-${digest(pipeline, 8)}`;
}

/**
 * A result is filed under the day of its last event. Whichever result takes over that event is filed under that day or
 * a later one, so a query of the days from any day on is exact. The exception is a passive event that a straggler
 * leaves in no session. A reject is filed under the day on which it was sent.
 */
export function folderOf({ firstDay }: Archive, output: Result | Reject, sentAt: number): string {
  const [top, time] = isResult(output)
    ? [ARCHIVE_FOLDERS.results, Date.parse(output.last)]
    : [ARCHIVE_FOLDERS.rejects, sentAt];
  const day = new Date(Math.max(Date.parse(firstDay), Math.min(time, sentAt + DAY))).toISOString().slice(0, 10);
  return `${top}/pipeline=${pathNameOf(output.pipeline)}/day=${day}`;
}

/** Named by its content, so that no file overwrites another, and a write that is tried again adds none. */
export function writeFile({ bucket }: Archive, folder: string, bodies: string[]): Promise<void> {
  // In JSON, a raw line break can only be white space.
  const text = bodies.map((body) => `${body.replace(/[\r\n]/g, " ")}\n`).join("");
  // Athena passes over a file whose name begins with an underscore.
  return bucket.put(`${folder}/lull-${digest(text, 22)}.jsonl.gz`, gzipSync(text));
}
