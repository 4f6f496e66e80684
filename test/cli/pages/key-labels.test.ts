import { expect, it } from "vitest";
import { keyLabels } from "../../../cli/pages/key-labels.js";

it("cuts the end off keys that their beginnings tell apart", () => {
  expect(keyLabels(["ann", "1662ec67c0839922d1662ec67", "😀".repeat(30)], 10)).toEqual([
    "ann",
    "1662ec67c…",
    `${"😀".repeat(9)}…`,
  ]);
});

it("keeps the place where keys part", () => {
  const keys = ["0041", "0042"].map((number) => `customer-of-the-northern-shop-${number}-on-the-web`);
  expect(keyLabels(keys, 20)).toEqual(["customer-…0041-on-t…", "customer-…0042-on-t…"]);
});

it("gives different keys different labels, wherever they part", () => {
  const stem = "x".repeat(30);
  const keys = [stem, ...["a", "b"].flatMap((one) => ["", "a", "b"].map((two) => stem + one + stem + two))];
  expect(new Set(keyLabels(keys, 20)).size).toBe(keys.length);
});
