import { expect, it } from "vitest";
import { ROOT } from "../support/cli.js";
import { typeErrorsIn } from "../support/compile.js";
import released from "./released.json" with { type: "json" };
import { SURFACE } from "./surface.js";

// released.json and types/*.d.ts come from release 0.1.0. When a test here fails, mend the code and leave them alone.

it.each(Object.keys(SURFACE))("keeps what was released: %s", async (part) => {
  expect(await SURFACE[part](ROOT)).toMatchObject(released[part]);
});

it("keeps the released types", async () => {
  expect(await typeErrorsIn("test/release/types")).toBe("");
});
