import { expect, it } from "vitest";
import { END, event, play, watermark } from "../../../support/timeline.js";

const window = { type: "pair", start: { is: "on" }, stop: { is: "off" }, minDuration: "5s", maxDuration: "20s" };
const on = (ts) => event(ts, { is: "on" });
const off = (ts) => event(ts, { is: "off" });

it.each([
  ["a start and its stop", [on(0), off(8)], ["0-8 x2"], []],
  ["a stop that arrives first", [off(8), on(0)], ["0-8 x2"], []],
  ["a repeated start", [on(3), on(0), off(8)], ["0-8 x2"], []],
  ["exactly the minimum and the maximum", [on(0), off(5), on(10), off(30)], ["0-5 x2", "10-30 x2"], []],
  ["too short", [on(0), off(4.999)], [], []],
  ["too long", [on(0), off(20.001)], [], ["unpaired", "unpaired"]],
  ["a second stop", [on(0), off(8), off(9)], ["0-8 x2"], ["unpaired"]],
  ["a start after one that timed out", [on(0), on(21), off(30)], ["21-30 x2"], ["unpaired"]],
  ["a stop and the next start at one instant", [on(0), on(8), off(8), off(16)], ["0-8 x2", "8-16 x2"], []],
  ["a start before a stop at one instant, with none open", [off(8), on(8), off(16)], [], ["unpaired"]],
  ["the same, after a start has timed out", [on(0), off(30), on(30), off(38)], [], ["unpaired", "unpaired"]],
  ["neither", [event(0, { is: "pause" })], [], []],
])("%s", async (_, steps, spans, reasons) => {
  expect(await play({ window }, [...steps, END])).toMatchObject({ spans, reasons });
});

it("decides once the watermark has passed the stop by more than the allowed lateness", async () => {
  const steps = [on(0), off(15), watermark(11), off(9), watermark(12), watermark(12.001), off(9)];
  expect(await play({ window, allowedLateness: "3s" }, steps)).toMatchObject({
    panes: ["5: 0-9 x2 on_time final"],
    reasons: ["late"],
  });
});

it("aggregates over both ends", async () => {
  const { results } = await play({ window, aggregates: { ends: { list: "is" } } }, [off(8), on(0), on(1), END]);
  expect(results[0].values).toEqual({ ends: ["on", "off"] });
});
