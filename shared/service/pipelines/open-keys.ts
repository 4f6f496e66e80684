// Lists the partitions of a pipeline's open keys, each once, by reading its timers. Some may have closed since.

import { END_OF_TIME } from "../../core/base/limits.js";
import type { Item } from "../../ports/table/table.js";
import { readControl } from "../items/control.js";
import type { TableAccess } from "../items/format.js";
import { timerItems, timerPartitionsOf, timersIn } from "../items/timers.js";
import { format1Keys } from "./format1.js";

const PAGE = 200;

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
  yield* format1Keys(access, control, pipelineId, PAGE);
  for (const partition of timerPartitionsOf(control, pipelineId)) {
    let items: Item[] = [];
    do {
      items = await timerItems(access, partition, END_OF_TIME, PAGE, items.at(-1));
      yield items.flatMap((item) => timersIn(partition, item));
    } while (items.length === PAGE);
  }
}
