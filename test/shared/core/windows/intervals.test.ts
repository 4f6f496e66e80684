import fc from "fast-check";
import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { fileOf } from "../../../support/files.js";
import { holds } from "../../../support/seeded.js";
import { event, pipelineOf, play, watermark } from "../../../support/timeline.js";

async function ownersOf(intervals, times) {
  const p = pipelineOf({ key: "n", window: { type: "intervals", intervals } });
  const { results } = await run(
    { pipelines: { p } },
    times.map((ts, n) => ({ n, ts })),
  );
  const owners = new Map(results.map(({ key, interval }) => [Number(key), interval]));
  return times.map((_, n) => owners.get(n));
}

it("gives an event to the first interval that holds it, ends included", async () => {
  const bounds = fc.tuple(fc.nat(40), fc.nat(15));
  const times = Array.from({ length: 60 }, (_, time) => time - 2);
  await holds(
    fc.asyncProperty(fc.array(bounds), async (list) => {
      const intervals = list.map(([start, length], id) => ({ id, start, end: start + length }));
      const expected = times.map((time) => intervals.find(({ start, end }) => start <= time && time <= end)?.id);
      expect(await ownersOf(intervals, times)).toEqual(expected);
    }),
  );
});

it("takes 100,000 intervals that overlap heavily", async () => {
  const intervals = Array.from({ length: 100_000 }, (_, id) => ({ id, start: id, end: id + 50_000 }));
  expect(await ownersOf(intervals, [0, 50_001, 149_999, 150_000])).toEqual([0, 1, 99_999, undefined]);
});

it.each([
  ["known.json", '[{"id":"x","start":5,"end":9}]'],
  ["known.jsonl", '{"id":"x","start":5,"end":9}\n'],
  ["known.csv", "\ufeffID, Start,End\r\nx,5,9\r\n"],
])("reads them from %s", async (name, text) => {
  expect(await ownersOf(fileOf(name, text), [4, 9])).toEqual([undefined, "x"]);
});

it("stays open while the watermark is at its inclusive end", async () => {
  const window = { type: "intervals", intervals: [{ id: "x", start: 0, end: 5 }] };
  const { panes, reasons } = await play({ window }, [watermark(5), event(5), watermark(5.001), event(5), event(6)]);
  expect([panes, reasons]).toEqual([["2: 0-5 x1 on_time final"], ["late", "no_window"]]);
});
