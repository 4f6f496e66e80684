import { expect, it } from "vitest";
import { typeErrorsIn } from "../support/compile.js";

it("infers results from a config, and refuses wrong ones", async () => {
  expect(await typeErrorsIn("test/types")).toBe("");
});
