import { mapConcurrently } from "../../core/base/collections.js";
import type { Key } from "../../core/base/outputs.js";
import type { Rows } from "../../ports/landing/rows.js";
import { ANY_SK, bodyOf, partitionOf, partsPartitionOf, type StoredResult } from "../../service/landing/result-rows.js";
import { landedPipelines } from "../../service/landing/table-reader.js";

export interface ForgottenResults {
  pipeline: string;
  /** Replaced results count too. */
  results: number;
}

const ROWS_AT_ONCE = 16;

/** Finds the keys' rows in the results table, and with `erases` deletes them. */
export async function forgetResults(rows: Rows, keys: Key[], erases: boolean): Promise<ForgottenResults[]> {
  const found: ForgottenResults[] = [];
  for (const { pipeline } of await landedPipelines(rows)) {
    const own = (
      await Promise.all(keys.map((key) => rows.range({ pk: partitionOf(pipeline, key), ...ANY_SK })))
    ).flat();
    if (own.length > 0) found.push({ pipeline, results: own.length });
    if (!erases) continue;
    await mapConcurrently(own, ROWS_AT_ONCE, async (row) => {
      // Only a result's own row leads to its parts, so it goes last, and a run after a crash still finds them.
      const { id, parts } = bodyOf<StoredResult>(row);
      for (const part of parts ? await rows.range({ pk: partsPartitionOf(id), ...ANY_SK }) : [])
        await rows.delete(part);
      await rows.delete(row);
    });
  }
  return found;
}
