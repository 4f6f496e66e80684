import { groupBy, mapConcurrently, maxOf, minOf } from "../../core/base/collections.js";
import type { Key, Result } from "../../core/base/outputs.js";
import type { Row, Rows } from "../../ports/landing/rows.js";
import {
  ANY_SK,
  bodyOf,
  isPastRetention,
  PIPELINES_PARTITION,
  type PipelineNote,
  partitionOf,
  partsPartitionOf,
  type StoredResult,
  skFrom,
  skOf,
  skThrough,
  valuesIn,
} from "./result-rows.js";
import { standing } from "./standing.js";

export interface Search {
  keys: Key[];
  pipeline?: string;
  /** Sort keys: `low` is included, and `below` is not. */
  low: string;
  below: string;
  limit: number;
  now: number;
}

const newestFirst = (a: Result, b: Result) => (skOf(a) < skOf(b) ? 1 : -1);

/** The pipelines that have results, each with its reach. */
export async function landedPipelines(rows: Rows): Promise<PipelineNote[]> {
  const notes = (await rows.range({ pk: PIPELINES_PARTITION, ...ANY_SK })).map(bodyOf<PipelineNote>);
  return [...groupBy(notes, ({ pipeline }) => pipeline)].map(([pipeline, own]) => ({
    pipeline,
    reach: maxOf(own, ({ reach }) => reach),
  }));
}

/** At least `limit` standing results, if there are so many, and all that are newer than the oldest of them. */
async function searchPartition(rows: Rows, pk: string, reach: number, search: Search): Promise<StoredResult[]> {
  const { low, below, limit, now } = search;
  const read = new Map<string, StoredResult>();
  const lapsed = new Set<string>();
  const take = (row: Row) => {
    const result = bodyOf<StoredResult>(row);
    read.set(row.sk, result);
    if (isPastRetention(row, result, now)) lapsed.add(result.id);
    return result;
  };

  // Everything from `reached` up to `below` has been read, along with whatever could replace it.
  for (let reached = below, wanted = limit + 1; ; wanted *= 2) {
    const page = await rows.range({ pk, low, high: reached, limit: wanted });
    const replaceable = page.map(take).filter(({ final }) => !final);
    // A page that is not full has come to the end of the range.
    reached = page[wanted - 1]?.sk ?? low;
    if (reach > 0 && replaceable.length > 0) {
      const startOf = ({ start }: Result) => Date.parse(start);
      const [oldest, newest] = [minOf(replaceable, startOf), maxOf(replaceable, startOf)];
      // The second half of a session that was split starts at one of its events, however short that half is.
      const high = skThrough(
        Math.max(
          newest + reach,
          maxOf(replaceable, ({ last }) => Date.parse(last)),
        ),
      );
      for (const row of await rows.range({ pk, low: skFrom(oldest - reach), high })) take(row);
      // A window's many results share a start, and have now all been read.
      if (skFrom(oldest) < reached) reached = skFrom(oldest);
      if (reached < low) reached = low;
    }
    const found = standing([...read.values()]).filter(
      (result) => skOf(result) >= reached && skOf(result) < below && !lapsed.has(result.id),
    );
    if (found.length >= limit || reached === low) return found;
  }
}

async function withValues(rows: Rows, { parts, ...result }: StoredResult): Promise<Result> {
  if (parts === undefined) return result;
  const found = await rows.range({ pk: partsPartitionOf(result.id), ...ANY_SK });
  if (found.length === parts) return { ...result, values: valuesIn(found) };
  throw new Error(`The results table holds ${found.length} of the ${parts} parts of result ${result.id}.`);
}

/** A page of the results that stand, newest first. */
export async function readResults(rows: Rows, search: Search): Promise<{ results: Result[]; hasMore: boolean }> {
  const { keys, pipeline, low, below, limit } = search;
  if (low >= below) return { results: [], hasMore: false };
  const partitions = (await landedPipelines(rows))
    .filter((note) => pipeline === undefined || note.pipeline === pipeline)
    .flatMap((note) => keys.map((key) => ({ pk: partitionOf(note.pipeline, key), reach: note.reach })));
  const found = await mapConcurrently(partitions, 16, ({ pk, reach }) =>
    searchPartition(rows, pk, reach, { ...search, limit: limit + 1 }),
  );
  const page = found.flat().sort(newestFirst);
  return {
    results: await mapConcurrently(page.slice(0, limit), 16, (stored) => withValues(rows, stored)),
    hasMore: page.length > limit,
  };
}
