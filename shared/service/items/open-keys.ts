import { END_OF_TIME } from "../../core/base/limits.js";
import type { DueHit } from "../../ports/table/table.js";
import { readControl } from "./control.js";
import type { TableAccess } from "./format.js";
import { eventShard } from "./head.js";

/** The partition of each key of a pipeline that may have open windows, once. */
export async function* openKeys(access: TableAccess, pipelineId: string): AsyncGenerator<string> {
  const { shards } = await readControl(access);
  for (let shard = 0; shard < shards; shard++) {
    let after: DueHit | undefined;
    do {
      const page = await access.table.due({
        order: "event",
        shard: eventShard(pipelineId, shard),
        upTo: END_OF_TIME,
        limit: 1000,
        after,
      });
      for (const { pk } of page.hits) yield pk;
      after = page.next;
    } while (after);
  }
}
