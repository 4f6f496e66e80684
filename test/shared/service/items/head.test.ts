import { describe, expect, it } from "vitest";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import {
  clockShardOf,
  decodeHead,
  encodeHead,
  fingerprintOf,
  retryShardOf,
} from "../../../../shared/service/items/head.js";
import { hastyHost } from "../../../support/rig.js";
import { Workbench } from "../workbench.js";

const EMPTY = decodeHead(undefined);
const list = (...items) => ({ items, pages: [] });
const paged = { items: [], pages: [["token", 1, 0, 0, 0, null, null]] };
const outbox = list({ to: "results", body: { id: "r1" } }, { to: "results", body: { id: "r2" } });
const idle = { key: "ann", watermark: 100, sealedThrough: 100, ids: {} };
const open = { ...idle, timer: { due: 200, sealOffset: 0, isRuled: false }, windows: list("w") };
const retrying = { ...idle, outbox, retry: { since: 1, at: 9, cause: "results" }, clock: { shard: "retry#0", due: 9 } };
const full = {
  ...retrying,
  sealedThrough: 90,
  timer: { due: 200, sealOffset: 10, isRuled: true, feedsFrom: 195 },
  sealed: { end: 80, takesEnd: true, instants: 2 },
  history: { count: 2, since: 3, last: 70, states: { sum: 5 }, partial: ["sum"] },
  windows: list("w"),
  summaries: list("s"),
  summarizedUnder: "hash",
  backfilledTo: 7,
  ids: { ids: list("a"), idsAhead: list("b"), idsBehind: list("c"), idsByHash: list("d") },
};
const encode = (head, before = EMPTY) => encodeHead({ host: hastyHost() }, "pk", head, before);

it("stores each part under its released name", () => {
  const item = encode(full);
  expect(item).toMatchObject({ pk: "pk", sk: "head", version: 3, clock: full.clock });
  expect(JSON.parse(item.body)).toEqual({
    ...{ key: "ann", watermark: 100, floor: 90, due: 200, trail: 10, walks: 1, feedsFrom: 195 },
    ...{ sealed: full.sealed, history: [2, 3, 70, { sum: 5 }, ["sum"]], windows: list("w"), sums: ["hash", ["s"]] },
    ...{ backfilledTo: 7, ...full.ids, outbox, retry: [1, 9, "results"] },
  });
});

it("pays for no part that has its usual value", () => {
  const history = { count: 1, since: 2, last: 3, states: {} };
  expect(encode({ ...open, history }).body).toBe(
    '{"key":"ann","watermark":100,"due":200,"history":[1,2,3,{}],"windows":{"items":["w"],"pages":[]}}',
  );
});

it.each([full, open, { ...idle, outbox, receipt: "r", expires: 5 }])(
  "gives back the head that it stored: %#",
  (head) => {
    expect(decodeHead(encode(head))).toEqual({ ...head, isFormat1: false });
  },
);

it("takes a key with no item to have seen nothing, and one of format 1 to have sealed nothing", () => {
  expect(EMPTY).toEqual({ key: null, watermark: START_OF_TIME, sealedThrough: START_OF_TIME, ids: {} });
  expect(decodeHead({ ...encode(idle), version: 1 })).toMatchObject({ sealedThrough: START_OF_TIME, isFormat1: true });
});

it("is worth a write for any change but a newer watermark or TTL", () => {
  const clocks = [
    { shard: "0", due: 1 },
    { shard: "1", due: 1 },
    { shard: "1", due: 2 },
  ];
  const heads = [idle, open, { ...idle, isFormat1: true }, ...clocks.map((clock) => ({ ...idle, clock }))];
  expect(new Set(heads.map(fingerprintOf)).size).toBe(heads.length);
  expect(fingerprintOf({ ...idle, watermark: 500, expires: 7, isFormat1: false })).toBe(fingerprintOf(idle));
});

describe("a head that breaks an invariant", () => {
  const ttl = (held) =>
    `only an idle head has a TTL: ${["hasWindows", "hasPages", "hasClockTimer", "isUnsent"].map((name) => `${name} ${name === held}`).join(", ")}`;
  const TIMER = "a head has a timer exactly when it has windows";
  const RECEIPT = "a receipt covers an outbox that is in the head";
  const RETRY = "a retry has an outbox and a clock timer";

  it.each([
    ["watermark never falls: from 101, to 100", idle, { ...idle, watermark: 101 }],
    ["sealedThrough never falls: from 100, to 99", { ...idle, sealedThrough: 99 }, idle],
    ["sealed.end never falls: from 5, to 4", { ...idle, sealed: { end: 4 } }, { ...idle, sealed: { end: 5 } }],
    ["sealedThrough never passes the watermark: sealedThrough 101, watermark 100", { ...idle, sealedThrough: 101 }],
    [`${TIMER}: due undefined, hasWindows true`, { ...open, timer: undefined }],
    [`${TIMER}: due 200, hasWindows false`, { ...open, windows: undefined }],
    ["only fragments have summaries: isRuled false", { ...open, summaries: list("s") }],
    ["only fragments have summaries: isRuled undefined", { ...idle, summaries: list("s") }],
    [
      "the ids in an outbox are distinct: entries 3, distinct 2",
      { ...idle, outbox: list(...outbox.items, outbox.items[0]) },
    ],
    [`${RECEIPT}: pages undefined, retry undefined`, { ...idle, receipt: "r" }],
    [`${RECEIPT}: pages 1, retry undefined`, { ...idle, outbox: paged, receipt: "r" }],
    [`${RECEIPT}: pages 0, retry 9`, { ...retrying, receipt: "r" }],
    [`${RETRY}: retry 9, clock 9, hasOutbox false`, { ...retrying, outbox: undefined }],
    [`${RETRY}: retry 9, clock undefined, hasOutbox true`, { ...retrying, clock: undefined }],
    [`${RETRY}: retry 9, clock 10, hasOutbox true`, { ...retrying, clock: { shard: "0", due: 10 } }],
    [ttl("hasWindows"), { ...open, expires: 1 }],
    [ttl("hasPages"), { ...idle, ids: { ids: list("a"), idsAhead: paged }, expires: 1 }],
    [ttl("hasClockTimer"), { ...idle, clock: { shard: "0", due: 1 }, expires: 1 }],
    [ttl("isUnsent"), { ...idle, outbox, expires: 1 }],
  ])("is refused, with the values: %s", (rule, head, before) => {
    expect(() => encode(head, before)).toThrow(`Nothing was written, since it would break the rule that ${rule}.`);
  });

  it("fails its own key alone, and stays as it was", async () => {
    const bench = new Workbench();
    await bench.ingest(["ann", 0]);
    const [item] = bench.items("head");
    const broken = { ...item, body: JSON.stringify({ ...JSON.parse(item.body), retry: [0, 0, ""] }) };
    await bench.table.put(broken);
    const [ann, joe] = ["ann", "joe"].map((user) => bench.message({ user, ts: 1 }));
    expect(await bench.handle([ann, joe])).toEqual([ann]);
    expect(bench.told.failures).toMatchObject([{ error: { message: expect.stringContaining(RETRY) }, pk: item.pk }]);
    expect([bench.items(item.pk), bench.headOf("joe").timer.due]).toEqual([[broken], 10_001]);
  });
});

it("spreads keys over the clock's shards, and gives each four of those one shard of retries", () => {
  expect(new Set([..."abcdefghijklmnop"].map((pk) => clockShardOf(pk, 3)))).toEqual(new Set(["0", "1", "2"]));
  expect(["0", 3, "4", 9].map(retryShardOf)).toEqual(["retry#0", "retry#0", "retry#1", "retry#2"]);
});
