import { gzipSync } from "node:zlib";
import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { elementsGetter } from "../../../../shared/core/events/each.js";
import { pipelineOf } from "../../../support/timeline.js";

const elementsOf = (each, event) => elementsGetter(each, [], "each")(event).map(({ event }) => event);

const ORDERS = {
  shop: "top",
  orders: [{ shop: "a", lines: [{ n: 1 }, { n: 2, shop: "own" }] }, { shop: "none" }, { lines: [{ n: 3 }] }],
};
const LINES = [
  { shop: "a", n: 1 },
  { shop: "own", n: 2 },
  { shop: "top", n: 3 },
];
const gzipped = (value) => gzipSync(JSON.stringify(value)).toString("base64");
const LOGS = gzipped({ group: "g", logs: [{ n: 1 }] });

it.each([
  ["orders[].lines[]", ORDERS, LINES],
  ["orders[].lines", ORDERS, LINES],
  ["none??orders[shop=a].lines", ORDERS, LINES.slice(0, 2)],
  ["grid[][]", { grid: [[{ n: 1 }], [{ n: 2 }]] }, [{ n: 1 }, { n: 2 }]],
  ["tags[]", { tags: ["x"] }, [{ tags: "x" }]],
  ["a[]", { "a[]": [{ n: 1 }], a: [] }, [{ a: [], n: 1 }]],
  ["a[].b", { a: [{ m: 1 }, { b: { n: 2 } }] }, [{ m: 1 }, { n: 2 }]],
  ["a.b", { id: 1, a: { id: 2, m: 3, b: [{}] } }, [{ id: 1, m: 3, a: { id: 2, m: 3 } }]],
  ["data.logs", { data: LOGS }, [{ data: LOGS, group: "g", n: 1 }]],
  ["rows", { rows: { L: [{ M: { n: { N: "1" } } }] } }, [expect.objectContaining({ n: { N: "1" } })]],
  ["a", { at: new Date(5), a: [{}] }, [{ at: new Date(5) }]],
])("opens %s", (each, event, elements) => expect(elementsOf(each, event)).toEqual(elements));

it("bounds what all the levels expand to together", () => {
  const wide = Object.fromEntries(Array.from({ length: 990 }, (_, at) => [at, 0]));
  const event = (orders) => ({ ...wide, orders: Array(orders).fill({ lines: Array(500).fill({}) }) });
  expect(elementsOf("orders[].lines", event(1))).toHaveLength(500);
  expect(() => elementsOf("orders[].lines", event(5))).toThrow("too many elements");
});

const runOver = (options, ...events) => run({ pipelines: { p: pipelineOf({ key: null, ...options }) } }, events);

it("finds only an element's own branch along a path through the same arrays", async () => {
  const aggregates = { shops: { list: "orders[].shop" }, total: { sum: "orders[].lines[].n" } };
  const { results, warnings } = await runOver({ each: "orders[].lines", aggregates }, { ts: 1, ...ORDERS });
  expect([results[0].values, warnings]).toEqual([{ shops: ["a", "a"], total: 6 }, []]);
});

it("tells apart elements that inherit their id from a level between", async () => {
  const event = { ts: 1, orders: [{ id: 7, lines: [{}, {}] }] };
  const { counts } = await runOver({ each: "orders[].lines", id: "id" }, event, event);
  expect(counts).toMatchObject({ accepted: 2, duplicate: 2 });
});

it("rejects an event whose gzipped array is damaged, and does not skip it", async () => {
  const { rejects } = await runOver({ each: "data.logs" }, { ts: 1, data: LOGS.slice(0, -12) });
  expect(rejects).toMatchObject([{ reason: "bad_json", detail: expect.stringContaining("damaged") }]);
});
