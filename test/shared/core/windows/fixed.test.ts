import { expect, it } from "vitest";
import { END, event, play, spansOf, watermark } from "../../../support/timeline.js";

it("aligns tumbling windows to the epoch plus the offset", async () => {
  expect(await spansOf({ type: "tumbling", size: "10s", offset: "2s" }, 1.999, 2, 11.999, 12)).toEqual([
    "-8-2 x1",
    "2-12 x2",
    "12-22 x1",
  ]);
});

it("puts an event in every sliding window that holds it", async () => {
  expect(await spansOf({ type: "sliding", size: "10s", every: "4s" }, 8, 10)).toEqual([
    "0-10 x1",
    "4-14 x2",
    "8-18 x2",
  ]);
});

it("rejects an event between two sliding windows", async () => {
  const { reasons } = await play({ window: { type: "sliding", size: "2s", every: "10s" } }, [event(5)]);
  expect(reasons).toEqual(["no_window"]);
});

it("calls an event late only when all its sliding windows are sealed", async () => {
  const window = { type: "sliding", size: "10s", every: "5s" };
  const { spans, reasons } = await play({ window }, [watermark(10), event(7), event(4), END]);
  expect([spans, reasons]).toEqual([["5-15 x1"], ["late"]]);
});
