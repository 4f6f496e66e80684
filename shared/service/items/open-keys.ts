import { END_OF_TIME } from "../../core/base/limits.js";
import type { DueHit, Item } from "../../ports/table/table.js";
import { readControl } from "./control.js";
import type { TableAccess } from "./format.js";
import { format1ShardsOf, timerItems, timerShardsOf, timersIn } from "./timers.js";

const PAGE = 200;

/** The partition of each key of a pipeline that may have open windows, once. Every such key has a timer. */
export async function* openKeys(access: TableAccess, pipelineId: string): AsyncGenerator<string> {
  const given = new Set<string>();
  for await (const some of timedKeys(access, pipelineId)) {
    for (const { pk } of some) {
      if (!given.has(pk)) yield pk;
      given.add(pk);
    }
  }
}

async function* timedKeys(access: TableAccess, pipelineId: string): AsyncGenerator<{ pk: string }[]> {
  const control = await readControl(access);
  for (const shard of format1ShardsOf(control, pipelineId)) {
    let after: DueHit | undefined;
    do {
      const page = await access.table.due({ order: "event", shard, upTo: END_OF_TIME, limit: PAGE, after });
      yield page.hits;
      after = page.next;
    } while (after);
  }
  for (const shard of timerShardsOf(control, pipelineId)) {
    let items: Item[] = [];
    do {
      items = await timerItems(access, shard, END_OF_TIME, PAGE, items.at(-1));
      yield items.flatMap((item) => timersIn(shard, item));
    } while (items.length === PAGE);
  }
}
