import { expect, it } from "vitest";
import { LatestIds } from "../../local/latest-ids.js";

it("knows the latest ids, and forgets those long before them", () => {
  const ids = new LatestIds(3);
  for (let id = 0; id < 20; id++) {
    expect(ids.isNew(`${id}`)).toBe(true);
    expect(ids.isNew(`${Math.max(0, id - 2)}`)).toBe(false);
  }
  expect(ids.isNew("13")).toBe(true);
  ids.clear();
  expect(["13", "19"].map((id) => ids.isNew(id))).toEqual([true, true]);
});
