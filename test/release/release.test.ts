import { expect, it } from "vitest";
import { ROOT } from "../support/cli.js";
import { typeErrorsIn } from "../support/compile.js";
import first from "./0.1.0/released.json" with { type: "json" };
import second from "./0.2.0/released.json" with { type: "json" };
import { SURFACE } from "./surface.js";

// Each release's released.json and declarations come from its build. When a test here fails, mend the code and leave
// them alone.
const RECORDS = { "0.1.0": first, "0.2.0": second };

const recordedParts = new Set(Object.values(RECORDS).flatMap(Object.keys));

it.each([...recordedParts])("keeps what was released: %s", async (part) => {
  const today = await SURFACE[part](ROOT);
  for (const [version, record] of Object.entries(RECORDS)) {
    if (part in record) expect(today, `release ${version}`).toMatchObject(record[part]);
  }
});

it.each(Object.keys(RECORDS))("keeps the types of release %s", async (version) => {
  expect(await typeErrorsIn(`test/release/${version}`)).toBe("");
});
