// The upgrade from format 1, whose heads each had a timer of their own in the index `byEventTime`.
// Sweeps visit every head that the index lists, due or not. The commit gives the head a timer item and takes it out of
// the index. Until the index is empty the pipeline's record has `format1`, and its chains wait.

import { range } from "es-toolkit";
import { createAggregates } from "../../core/aggregates/index.js";
import { END_OF_TIME } from "../../core/base/limits.js";
import { holdsFunction, idOf, type Pipeline, type StoredDefinition } from "../../core/config/plan.js";
import type { DueHit, DueQuery } from "../../ports/table/table.js";
import type { Control } from "../items/control.js";
import { definitionKey, readDefinition } from "../items/definitions.js";
import { bodyOf, readItem, type TableAccess } from "../items/format.js";

/** The queries that list a pipeline's heads of format 1. */
export const format1Queries = ({ pipelines, shards }: Control, id: string): Omit<DueQuery, "limit">[] =>
  range(pipelines[id]?.format1 ? shards : 0).map((n) => ({ order: "event", shard: `${id}#${n}`, upTo: END_OF_TIME }));

export async function* format1Keys({ table }: TableAccess, control: Control, id: string, limit: number) {
  for (const query of format1Queries(control, id)) {
    let after: DueHit | undefined;
    do {
      const page = await table.due({ ...query, limit, after });
      if (page.hits.length > 0) yield page.hits;
      after = page.next;
    } while (after);
  }
}

/** The pipeline of format 1 that this one goes on with. Its id hashed the text of a key's function, which may differ. */
export async function format1IdOf(access: TableAccess, control: Control, pipeline: Pipeline) {
  const candidates = Object.entries(control.pipelines).filter(
    ([, { name, type, from, lineage }]) =>
      lineage === undefined &&
      name === pipeline.name &&
      type === pipeline.type &&
      (from === undefined) === (pipeline.from === undefined),
  );
  for (const [id, { from, retiredAt }] of candidates.reverse()) {
    if (idOf(pipeline.name, { ...pipeline.spec, from, version: undefined }) === id) return id;
    if (retiredAt !== undefined || !holdsFunction(pipeline.spec.key)) continue;
    if ((await readDefinition(access, id)).discarding === pipeline.discarding) return id;
  }
  return undefined;
}

/** Format 1 put the text of functions in aggregates' signatures. This maps those signatures to today's. */
export async function aliasesOf(access: TableAccess, id: string): Promise<StoredDefinition["aliases"]> {
  const item = await readItem(access, definitionKey(id));
  if (!item) return undefined;
  const { specs, signatures, aliases }: StoredDefinition = JSON.parse(bodyOf(item));
  if (item.version > 1) return aliases;
  const pairs = createAggregates(specs, id).map(({ signature }, at) => [signatures[at], signature]);
  const changed = pairs.filter(([old, now]) => old !== now);
  return changed.length > 0 ? Object.fromEntries(changed) : undefined;
}
