import { expect, it } from "vitest";
import { wholeInputPlan } from "../../../shared/batch/file-plan.js";
import { HeldKeys } from "../../../shared/batch/held-keys.js";
import { emptyWindow } from "../../../shared/core/machine/window.js";
import { pipelineOf } from "../../support/timeline.js";

it("lets go of a group's objects only if it has few enough windows, and gives the same back", () => {
  const [pipeline] = wholeInputPlan({ pipelines: { p: pipelineOf({}) } }).roots;
  const keys = new HeldKeys(pipeline, ["ann", "bo"]);
  const state = keys.get(1);
  state.windows = [0, 50].map((start) => emptyWindow(pipeline, { start, end: start + 10 }, start));

  expect(keys.putAway(0, 1)).toBe(0);
  expect(keys.get(1)).toBe(state);
  expect(keys.putAway(0, 2)).toBe(2);
  expect(keys.get(1)).not.toBe(state);
  expect(keys.take(0)).toEqual([{ key: "ann", windows: [] }, state]);
});
