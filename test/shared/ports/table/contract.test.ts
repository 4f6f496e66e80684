import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { memoryBackend } from "../../../../local/backend.js";
import { startEmulators } from "../../../../local/emulators.js";
import { readItems } from "../../../../shared/ports/table/table.js";
import { hastyHost, tableWith } from "../../../support/rig.js";

const host = hastyHost();
const itemOf = (pk, fields = {}) => ({ pk, sk: "head", version: 1, token: host.token(), body: "{}", ...fields });

describe.each([
  ["memory", async () => memoryBackend(host)],
  ["DynamoDB", startEmulators],
])("a store in %s", (_, start) => {
  let backend = null;
  let table = null;
  beforeAll(async () => {
    backend = await start();
    ({ table } = backend);
  });
  afterAll(() => backend.close());
  const read = async (key) => (await readItems(table, host, [key]))[0];

  it("gives back every field, whatever the text", async () => {
    const timers = { event: { shard: "s", due: -8.64e15 }, clock: { shard: "s", due: 8.64e15 }, expires: 4e9 };
    const item = itemOf('#token = :x "😀"', { body: "\u0000\uffff é", ...timers });
    await table.put(item);
    expect(await read(item)).toEqual(item);
  });

  it("writes only on the expected token", async () => {
    const [first, second] = [itemOf("guarded"), itemOf("guarded")];
    const outcomes = [];
    for (const [item, expected] of [
      [first, "other"],
      [first, null],
      [second, null],
      [second, "other"],
      [second, first.token],
      [first, first.token],
    ]) {
      outcomes.push(await table.put(item, expected));
    }
    expect(outcomes).toEqual([false, true, false, false, true, false]);
    expect(await read(first)).toEqual(second);
  });

  it("lets one of many concurrent writers win", async () => {
    const outcomes = await Promise.all(Array.from({ length: 16 }, () => table.put(itemOf("raced"), null)));
    expect(outcomes.filter(Boolean)).toHaveLength(1);
  });

  it("deletes only on the expected token, and takes an absent item calmly", async () => {
    const item = itemOf("doomed");
    await table.put(item);
    await table.delete(item, "other");
    expect(await read(item)).toEqual(item);
    await table.delete(item, item.token);
    await table.delete(item);
    expect(await read(item)).toBeUndefined();
  });

  it("refuses an item over 400 KB", async () => {
    await expect(table.put(itemOf("large", { body: "x".repeat(400 * 1024) }))).rejects.toThrow(/size/);
  });

  it("reads any number of keys in their order, repeated and absent ones too", async () => {
    const items = Array.from({ length: 130 }, (_, at) => itemOf(`many-${at}`));
    await Promise.all(items.map((item) => table.put(item)));
    expect(await readItems(table, host, [itemOf("absent"), ...items, items[0]])).toEqual([
      undefined,
      ...items,
      items[0],
    ]);
  });

  it("never reads an unprocessed key as absent", async () => {
    const item = itemOf("throttled");
    await table.put(item);
    const throttled = (times) => {
      let calls = 0;
      return tableWith(table, {
        get: async (keys) => (calls++ < times ? { items: [], unprocessed: keys } : table.get(keys)),
      });
    };
    expect(await readItems(throttled(3), host, [item])).toEqual([item]);
    await expect(readItems(throttled(Infinity), host, [item])).rejects.toThrow(/throttled/);
  });

  it("lists a partition past one page", async () => {
    const items = [1, 2, 3, 4, 5].map((at) => itemOf("listed", { sk: `part-${at}`, body: "x".repeat(300_000) }));
    for (const item of items.toReversed()) await table.put(item);
    expect((await table.list("listed")).map(({ sk }) => sk)).toEqual(items.map(({ sk }) => sk));
  });

  it("pages through the due timers of one shard and order", async () => {
    const timed = (pk, due, order = "event", shard = "paged") => itemOf(pk, { [order]: { shard, due } });
    const items = [
      timed("c", 30),
      timed("a", -5),
      timed("b", 9),
      timed("b2", 9),
      timed("later", 31),
      timed("clock", 1, "clock"),
      timed("elsewhere", 1, "event", "other"),
      timed("cleared", 2),
      itemOf("cleared"),
    ];
    for (const item of items) await table.put(item);
    const hits = [];
    for (let page = {}; page.next || !page.hits; hits.push(...page.hits)) {
      page = await table.due({ order: "event", shard: "paged", upTo: 30, limit: 2, after: page.next });
    }
    expect(hits.map(({ due }) => due)).toEqual([-5, 9, 9, 30]);
    expect(hits.map(({ pk }) => pk).sort()).toEqual(["a", "b", "b2", "c"]);
  });
});
