import type { Key } from "../../core/base/outputs.js";
import type { Plan } from "../../core/config/plan.js";
import type { ArchiveFiles } from "../../ports/landing/archive-files.js";
import type { Rows } from "../../ports/landing/rows.js";
import type { TableAccess } from "../../service/items/format.js";
import { ArchiveSearch, type ForgottenArchive } from "./archive.js";
import { judgeOfLines } from "./lines.js";
import { type ForgottenResults, forgetResults } from "./results-table.js";
import { type ForgottenState, forgetState } from "./state.js";

/** Where a stack keeps things. */
export interface Stores {
  access: TableAccess;
  results?: Rows;
  /** The plan says whose a rejected event is. */
  archive?: { files: ArchiveFiles; plan: Plan };
}

/** What was found of a key. A place that was not searched is left out. */
export interface Forgotten {
  /** The pipelines that hold open windows, ids, history or unsent results of it. */
  state: ForgottenState[];
  resultsTable?: ForgottenResults[];
  archive?: ForgottenArchive;
}

/** A key's erasure. Each step is whole by itself and finds its work afresh, so after a crash it is simply run again. */
export function erasureOf({ access, results, archive }: Stores, keys: Key[]) {
  const search = archive && new ArchiveSearch(archive.files, judgeOfLines(keys, archive.plan));
  // The source of new results goes first.
  const visit = async (erases: boolean): Promise<Forgotten> => ({
    state: await forgetState(access, keys, erases),
    ...(results && { resultsTable: await forgetResults(results, keys, erases) }),
    ...(search && { archive: await search.run(erases) }),
  });
  return { find: () => visit(false), erase: () => visit(true) };
}
