import { PassThrough } from "node:stream";
import { expect, it } from "vitest";
import { isMeant } from "../../../cli/commands/watermark.js";
import { END_OF_TIME } from "../../../shared/core/base/limits.js";
import { NOW } from "../../support/rig.js";

const TYPO = Date.UTC(2062, 0, 1);

async function setting(watermark, typed, isTTY = true) {
  const [input, output] = [1, 2].map(() => Object.assign(new PassThrough({ encoding: "utf8" }), { isTTY }));
  input.end(typed);
  return [await isMeant(watermark, NOW, { input, output }), output.read() ?? ""];
}

it.each([
  ["y\n", true],
  ["Yes\n", true],
  ["n\n", false],
  ["\n", false],
  ["", false],
])("asks about a time far past the clock, and takes %j as %s", async (typed, isTaken) => {
  expect(await setting(TYPO, typed)).toEqual([isTaken, expect.stringMatching(/^2062-.*13149d past the clock.*y\/N/s)]);
});

it("asks about the end", async () => {
  expect(await setting(END_OF_TIME, "\n")).toEqual([false, expect.stringContaining("closes every window")]);
});

it("takes a time near the clock without a word", async () => {
  expect(await setting(NOW + 60_000, "n\n")).toEqual([true, ""]);
});

it("warns a script, and does not ask it", async () => {
  expect(await setting(TYPO, "n\n", false)).toEqual([true, expect.stringMatching(/never goes back\.\n$/)]);
});
