import { range } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { PagedList } from "../../../../shared/service/items/pages/paged-list.js";
import { decodeRef, encodeRef, MissingPage, PageCache, Pages } from "../../../../shared/service/items/pages/pages.js";
import { Workbench } from "../workbench.js";

const BOUNDS = { from: 1, to: 2, due: 3, clockDue: Infinity };
const pageOf = (...items) => ({ items, pages: [] });
const pagesOn = ({ table, host }, cache = new PageCache()) => new Pages({ table, host, cache }, "pk");
const store = ({ table }, pages) => Promise.all(pages.newItems().map((item) => table.put(item)));

describe("a page", () => {
  it("is named as released, with null for a timer that is not set", () => {
    const ref = { ...BOUNDS, token: "t", chunks: 4, level: 5 };
    const stored = JSON.parse(JSON.stringify(encodeRef(ref)));
    expect([stored, decodeRef(stored)]).toEqual([["t", 4, 5, 1, 2, 3, null], ref]);
  });

  it.each([-2, -1, 0])("is cut into items between characters, with an emoji %i from the cut", async (offset) => {
    const bench = new Workbench();
    const page = pageOf(`${"x".repeat(128 * 1024 - '{"items":["'.length + offset)}😀`);
    const pages = pagesOn(bench);
    const ref = pages.create(page, BOUNDS, 0);
    const items = pages.newItems();
    expect(items.map(({ sk }) => sk)).toEqual([0, 1].map((chunk) => `page#1#${ref.token}#${chunk}`));
    expect(items[0].body).toHaveLength(128 * 1024 + Number(offset === -1));
    await store(bench, pages);
    expect(await pagesOn(bench).read([ref])).toEqual([page]);
  });

  it("is read once by a container, and is not cached until it is known to be stored", async () => {
    const [bench, cache] = [new Workbench(), new PageCache()];
    const pages = pagesOn(bench, cache);
    const refs = [pages.create(pageOf(1), BOUNDS, 0)];
    expect(await pages.read(refs)).toEqual([pageOf(1)]);
    const error = await pagesOn(bench, cache)
      .read(refs)
      .catch((error) => error);
    expect([error instanceof MissingPage, error.message]).toEqual([true, expect.stringContaining("is missing")]);
    await store(bench, pages);
    const read = () => bench.callsOf("get", () => pagesOn(bench, cache).read(refs));
    expect([(await read()).length, (await read()).length]).toEqual([1, 0]);
  });

  it("is never written if it is released by the attempt that made it", () => {
    const pages = pagesOn(new Workbench());
    const [kept, dropped] = [1, 2].map((n) => pages.create(pageOf(n), BOUNDS, 0));
    const old = { token: "old" };
    for (const ref of [dropped, old]) pages.release(ref);
    expect([pages.touched, pages.released, pages.newItems().length]).toEqual([[kept, old], [old], 1]);
  });

  it("leaves the cache, oldest first, once that holds over 16 Mi characters", () => {
    const cache = new PageCache();
    const cached = () => [..."abcdef"].filter((token) => cache.get(token)).join("");
    for (const token of "abcdd") cache.set(token, "x".repeat(4 * 1024 * 1024));
    expect(cached()).toBe("abcd");
    for (const token of "ef") cache.set(token, "x");
    expect(cached()).toBe("bcdef");
  });
});

describe("a paged list", () => {
  const bounds = (n) => ({ from: n, to: n + 1, due: n + 2, clockDue: n + 3 });
  const codec = { encode: Number, decode: Number, bounds };
  const sorted = (numbers) => numbers.toSorted((a, b) => a - b);

  /** Each number in a page of its own, as a fresh container finds them. */
  async function listOf(numbers) {
    const bench = new Workbench();
    const written = pagesOn(bench);
    const first = Object.assign(new PagedList(written, codec), { items: numbers });
    first.moveToPages(() => true, 0, 1);
    await store(bench, written);
    const pages = pagesOn(bench);
    return { bench, pages, list: new PagedList(pages, codec, JSON.parse(JSON.stringify(first.encode()))) };
  }

  it("moves the chosen items to pages only when they are over the limit", () => {
    const list = Object.assign(new PagedList(pagesOn(new Workbench()), codec), { items: [11, 22, 33, 44] });
    list.moveToPages((n) => n > 11, 6, 4);
    expect(list.encode()).toEqual(pageOf(11, 22, 33, 44));
    list.moveToPages((n) => n > 11, 5, 4);
    expect([list.items, list.refs]).toMatchObject([[11], [{ from: 22, to: 34, due: 24, clockDue: 25 }, { from: 44 }]]);
    expect(list.bounds).toEqual({ from: 11, to: 45, due: 13, clockDue: 14 });
  });

  it.each([
    [3, [0, 0, 0]],
    [4, [1]],
    [35, [1, 0, 0, 0]],
    [36, [1, 1]],
    [128, [2]],
  ])("names %i pages through pages of the levels %j", async (count, levels) => {
    const { list } = await listOf(range(count).reverse());
    expect(list.refs.map(({ level }) => level)).toEqual(levels);
    await list.open(() => true);
    expect([sorted(list.items), list.refs]).toEqual([range(count), []]);
  });

  it("opens the earliest wanted pages, and releases those and the pages above them", async () => {
    const { list, pages } = await listOf(range(70).reverse());
    await list.open(({ to }) => to > 40, 3);
    expect([sorted(list.items), pages.released.length]).toEqual([[40, 41, 42], 5]);
  });

  it("opens, for a walk in order, all wanted pages of the next instant too", async () => {
    for (const [upTo, opened] of [
      [9, [1, 2, 2, 2]],
      [1, [1]],
    ]) {
      const { list } = await listOf([3, 2, 2, 1, 2]);
      await list.openInOrder(({ from }) => from <= upTo, 1);
      expect(sorted(list.items)).toEqual(opened);
    }
  });

  it("changes nothing when it is visited or peeked at, and reads only the way to what is wanted", async () => {
    const { bench, list, pages } = await listOf(range(64));
    list.items.push(99);
    const [before, seen] = [list.encode(), []];
    const visit = () =>
      list.visit(
        ({ from, to }) => from <= 40 && to > 40,
        (n) => seen.push(n),
      );
    expect([(await bench.callsOf("get", visit)).flat().length, seen]).toEqual([2, [99, 40]]);
    expect([await list.peek(2), list.encode(), pages.touched]).toEqual([[99, 0, 1], before, []]);
  });
});
