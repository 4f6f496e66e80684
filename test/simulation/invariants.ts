import assert from "node:assert/strict";
import { digest } from "../../shared/core/base/hash.js";
import { addressOf } from "../../shared/ports/table/table.js";
import { decodeControl } from "../../shared/service/items/control.js";
import { pipelineIdOf } from "../../shared/service/items/format.js";
import { decodeHead } from "../../shared/service/items/head.js";
import { chunkKeys, decodeRef } from "../../shared/service/items/pages/pages.js";
import { timerShardCount, timersIn } from "../../shared/service/items/timers.js";
import { CLOCK_SKEW } from "../../shared/service/settings/durations.js";

const FORMAT = 3;

function partitionOfTimers({ pk }) {
  const [, pipelineId, sealOffset, shard] = /^timers#(.*)#(\d+)#(\d+)$/.exec(pk);
  return { pipelineId, sealOffset: Number(sealOffset), shard: Number(shard) };
}

/** What must hold between items, checked after every write. The service itself asserts what holds within one. */
export class Invariants {
  private control = decodeControl(undefined);
  /** For each key, its timers by the address of the item that lists them. */
  private readonly timers = new Map();

  constructor(
    private readonly items,
    private readonly scheduler,
  ) {}

  check(key, before, after) {
    if (key.pk === "control") this.checkControl(after);
    else if (key.pk.startsWith("timers#")) this.checkTimers(key, before, after);
    else if (key.pk.startsWith("[")) this.checkKey(key.pk);
    else if (key.pk.startsWith("receipts#") && !after)
      for (const { pk, sk } of this.items.values()) if (sk === "head") this.checkKey(pk);
  }

  private checkControl(item) {
    const [before, control] = [this.control, decodeControl(item)];
    this.control = control;
    assert.ok(!(control.sweep?.upTo > this.scheduler.clock + CLOCK_SKEW), "the input's progress is ahead of the clock");
    for (const [id, { from, watermark }] of Object.entries(control.pipelines)) {
      const old = before.pipelines[id];
      if (item.version < FORMAT || from === undefined || !old || watermark === old.watermark) continue;
      assert.ok(watermark <= old.upstream?.closedTo, `${id} has passed the time to which its upstream had closed`);
    }
  }

  private checkTimers(key, before, after) {
    const partition = partitionOfTimers(key);
    const [gone, set] = [before, after].map((item) => (item ? timersIn(partition, item) : []));
    for (const { pk } of gone) this.timers.get(pk).delete(addressOf(key));
    for (const { pk, due } of set) {
      const own = this.timers.get(pk) ?? new Map();
      const earliest = Math.min(due, own.get(addressOf(key))?.due ?? Infinity);
      this.timers.set(pk, own.set(addressOf(key), { due: earliest, sealOffset: partition.sealOffset }));
    }
    for (const { pk } of gone) this.checkKey(pk);
    if (!after) return;
    const { timerSet, formerTimerSets } = this.control.pipelines[partition.pipelineId];
    const isOnRecord = [timerSet, ...formerTimerSets].some(({ sealOffset }) => sealOffset === partition.sealOffset);
    assert.ok(isOnRecord && partition.shard < timerShardCount(this.control.shards), "a timer is where no sweep looks");
    assert.ok(set.length > 0, "a timer item is empty");
  }

  private checkKey(pk) {
    const item = this.items.get(addressOf({ pk, sk: "head" }));
    if (item?.version !== FORMAT) return;
    const head = decodeHead(item);
    const published = this.control.pipelines[pipelineIdOf(pk)] ?? head;
    assert.ok(head.watermark <= published.watermark, `${pk} is ahead of its pipeline's watermark`);
    assert.ok(head.sealedThrough <= published.sealedThrough, `${pk} has sealed more than its pipeline`);

    const timers = [...(this.timers.get(pk)?.values() ?? [])];
    const covers = ({ due, sealOffset }) => due <= head.timer.due && sealOffset === head.timer.sealOffset;
    assert.ok(!head.timer || timers.some(covers), `${pk} has windows and no timer`);
    const receipt = this.items.get(addressOf({ pk: `receipts#${head.receipt}`, sk: "sent" }));
    const isSent = !head.outbox || (receipt && !receipt.body.includes(digest(pk, 6)));
    assert.ok(isSent || head.clock || timers.length > 0, `${pk} has an outbox and no timer`);
    for (const list of [head.windows, head.outbox, ...Object.values(head.ids)]) this.checkPages(pk, list);
  }

  private checkPages(pk, { pages = [], items = [] } = {}) {
    const spilled = items.flatMap((item) => item?.[10]?.parts ?? []);
    for (const stored of [...pages, ...spilled]) {
      const chunks = chunkKeys(pk, decodeRef(stored)).map((key) => this.items.get(addressOf(key)));
      assert.ok(!chunks.includes(undefined), `${pk} names a page that does not exist`);
      if (pages.includes(stored)) this.checkPages(pk, JSON.parse(chunks.map(({ body }) => body).join("")));
    }
  }
}
