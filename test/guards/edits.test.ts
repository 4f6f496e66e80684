import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { EDITS } from "./edits.js";

it("has edits that still fit the source", () => {
  expect(EDITS.filter(({ file, from }) => !readFileSync(file, "utf8").includes(from))).toEqual([]);
});
