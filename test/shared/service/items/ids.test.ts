import { mapValues, pickBy, range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { HOUR, MINUTE } from "../../../../shared/core/base/duration.js";
import { digest } from "../../../../shared/core/base/hash.js";
import { coversAnyOf, hashesIn } from "../../../../shared/service/items/ids/blocks.js";
import { addToTree } from "../../../../shared/service/items/ids/hash-tree.js";
import { Ids } from "../../../../shared/service/items/ids/ids.js";
import { decodeRef, PageCache, Pages } from "../../../../shared/service/items/pages/pages.js";
import { Workbench } from "../workbench.js";

const hashOf = (n) => digest(String(n), 11);
const seen = (time, more) => ({ hash: hashOf(time), from: time, to: time, at: time, ...more });
const newPages = () => new Pages({ ...new Workbench(), cache: new PageCache() }, "pk");
const newIds = () => new Ids(newPages(), {});
const spansOf = (list) => list.items.map((block) => block.slice(0, 3));
const ALL_TO_PAGES = { ids: 2, page: 1000 };

async function foundAt(ids, times) {
  const found = [];
  await ids.visitByTime(times, (hash) => found.push(hash));
  return found;
}

it("takes both ends of a range to be in it", () => {
  const covers = coversAnyOf([30, 4, 10]);
  const ranges = ["4 4", "5 9", "5 10", "30 99", "31 99", "0 3"].map((text) => text.split(" ").map(Number));
  expect(ranges.map(([from, to]) => covers({ from, to }))).toEqual([true, false, true, true, false, false]);
});

describe("ids by time", () => {
  it("share a block while its windows are open, which is kept for the last of them", async () => {
    const ids = newIds();
    ids.remember([seen(20), seen(10)], 500, 0);
    ids.remember([seen(15, { from: 5 })], 400, 20);
    ids.remember([seen(30)], 600, 21);
    expect([spansOf(ids.lists.ids).join(" "), ids.keptUntil]).toEqual(["5,20,500 30,30,600", 600]);
    expect(await foundAt(ids, [5])).toEqual([10, 20, 15].map(hashOf));
    expect([await foundAt(ids, [25]), (await foundAt(ids)).length]).toEqual([[], 4]);
  });

  it("start a new block after a thousand", () => {
    const ids = newIds();
    for (const times of [range(999), [999], range(1000, 2001)])
      ids.remember(
        times.map((time) => seen(time)),
        0,
        0,
      );
    expect(ids.lists.ids.items.map((block) => hashesIn(block).length)).toEqual([1000, 1000, 1]);
  });

  describe("that are over a minute from the others", () => {
    const at = 10 * HOUR;
    const listsOf = (ids) =>
      mapValues(
        pickBy(ids.lists, ({ items }) => items.length > 0),
        ({ items }) => items.flatMap(hashesIn).length,
      );
    const batchOf = (count, middle, ...offsets) =>
      [...Array(count - offsets.length).fill(0), ...offsets].map((offset) => seen(middle + offset, { at }));

    it.each([
      [{ ids: 20 }, batchOf(20, at, HOUR, -HOUR)],
      [{ ids: 19, idsAhead: 1, idsBehind: 1 }, batchOf(21, at, MINUTE, MINUTE + 1, -MINUTE, -MINUTE - 1)],
      [{ ids: 20, idsAhead: 1 }, batchOf(21, 0, HOUR)],
      [{ ids: 1, idsAhead: 20 }, batchOf(21, at + HOUR, -HOUR)],
    ])("go into the lists %j: %#", (lists, batch) => {
      const ids = newIds();
      ids.remember(batch, 0, 0);
      expect(listsOf(ids)).toEqual(lists);
    });

    it("are kept apart even one at a time, once the key has pages", async () => {
      const ids = newIds();
      ids.remember(batchOf(1, at), 0, 0);
      await ids.moveToPages(ALL_TO_PAGES, 0, 0);
      for (const time of [at - HOUR, at + HOUR]) ids.remember(batchOf(1, time), 0, 0);
      expect(listsOf(ids)).toEqual({ idsAhead: 1, idsBehind: 1 });
      expect(await foundAt(ids, [at - HOUR, at + HOUR])).toHaveLength(2);
    });
  });
});

describe.each([false, true])("an id, byHash %s,", (byHash) => {
  it.each(["head", "page"])("in a %s is forgotten once its time is up and its window is sealed", async (place) => {
    const ids = newIds();
    ids.remember([seen(10, { byHash })], 500, 0);
    if (place === "page") await ids.moveToPages(ALL_TO_PAGES, 0, 0);
    expect([ids.nextExpiry(10), ids.nextExpiry(11)]).toEqual([Infinity, place === "page" ? 500 : Infinity]);
    const before = ids.encode();
    await ids.forgetExpired(499, 11, 8);
    await ids.forgetExpired(9999, 10, 8);
    expect([ids.encode(), Object.keys(pickBy(before, Boolean))]).toEqual([before, [byHash ? "idsByHash" : "ids"]]);
    await ids.forgetExpired(500, 11, 8);
    expect(ids.encode()).toEqual({});
  });
});

describe("the tree of ids by hash", () => {
  const QUARTER = 2 ** 30;
  const hashAt = (position) => {
    const bytes = Buffer.alloc(8);
    bytes.writeUInt32BE(position);
    return bytes.toString("base64url");
  };
  const blockOf = (positions, time = 1, until = HOUR) => [time, time, until, positions.map(hashAt).join("")];
  const treeOf = (pageBytes, clock = 0) => ({ pages: newPages(), pageBytes, clock, openFrom: 100 });

  it("is begun only once the head's hashes are over their size", async () => {
    const ids = newIds();
    ids.remember([seen(1, { byHash: true })], 5, 0);
    const size = JSON.stringify(ids.lists.idsByHash.items).length;
    await ids.moveToPages({ ids: size }, 0, 0);
    expect(ids.lists.idsByHash.refs).toEqual([]);
    await ids.moveToPages({ ids: size - 1 }, 0, 0);
    expect(ids.lists.idsByHash).toMatchObject({ items: [], refs: [{ from: 0, to: 2 ** 32 - 1, level: 0 }] });
  });

  it("hands a full page's hashes down to the quarters that they lie in, and keeps the other quarters", async () => {
    const tree = treeOf(45);
    const quartersOf = async (refs) => {
      const [{ items, pages }] = await tree.pages.read(refs);
      const below = await tree.pages.read(pages.map(decodeRef));
      return [items, ...below.map((page, at) => [pages[at][3] / QUARTER, ...page.items.flatMap(hashesIn)])];
    };
    const first = await addToTree(tree, [], [blockOf([0, QUARTER - 1, QUARTER, 3 * QUARTER], 7, 2 * HOUR)]);
    expect(first).toMatchObject([{ level: 1, due: 7, clockDue: 2 * HOUR }]);
    const [low, high] = [
      [0, hashAt(0), hashAt(QUARTER - 1)],
      [1, hashAt(QUARTER)],
    ];
    expect(await quartersOf(first)).toEqual([[], low, high, [3, hashAt(3 * QUARTER)]]);

    const more = [2 * QUARTER, 2 * QUARTER + 1, 3 * QUARTER + 1];
    const second = await addToTree(tree, first, [blockOf(more, 9, 2 * HOUR)]);
    expect(second).toMatchObject([{ due: 9 }]);
    expect(await quartersOf(second)).toEqual([
      ...[[], low, high],
      [2, ...more.slice(0, 2).map(hashAt)],
      [3, hashAt(3 * QUARTER), hashAt(more[2])],
    ]);
    expect(tree.pages.touched).toHaveLength(5);
  });

  it("keeps in one page what just fits, and any number of hashes of one position", async () => {
    const blocks = [blockOf([0, QUARTER])];
    expect(await addToTree(treeOf(JSON.stringify(blocks).length), [], blocks)).toMatchObject([{ level: 0 }]);
    const tree = treeOf(30);
    await addToTree(tree, [], [blockOf([5, 5, 5])]);
    expect(tree.pages.touched.filter(({ level }) => level === 0)).toMatchObject([{ from: 5, to: 5 }]);
  });

  it("drops what has expired when it writes a page, and joins what expires in one hour", async () => {
    const tree = treeOf(1000, HOUR);
    const blocks = [HOUR, HOUR + 1, 2 * HOUR - 1, 2 * HOUR].map((until, at) => blockOf([at], 1, until));
    const [{ items }] = await tree.pages.read(await addToTree(tree, [], [...blocks, blockOf([4], 100, 0)]));
    expect(items).toEqual([blockOf([1, 2], 1, 2 * HOUR - 1), blocks[3], blockOf([4], 100, 0)]);
  });

  it("starts afresh beside the branches that an expiry has left of it", async () => {
    const branches = [0, 3 * QUARTER].map((from) => ({ token: "t", from, to: from + QUARTER - 1 }));
    expect(await addToTree(treeOf(1000), branches, [blockOf([0])])).toMatchObject([...branches, { to: 2 ** 32 - 1 }]);
  });

  it("finds each of many hashes in a few of the others' company", async () => {
    const ids = newIds();
    for (const batch of range(20)) {
      const some = range(50).map((n) => seen(batch * 50 + n, { byHash: true }));
      ids.remember(some, HOUR, 0);
      await ids.moveToPages({ ids: 100 }, 0, 0);
    }
    for (const hash of range(0, 1000, 37).map(hashOf)) {
      const shown = [];
      await ids.visitByHash([hash], (one) => shown.push(one));
      expect([shown.includes(hash), shown.length < 200]).toEqual([true, true]);
    }
  });
});
