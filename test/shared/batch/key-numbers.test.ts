import { chunk, range } from "es-toolkit";
import { expect, it } from "vitest";
import { KeyNumbers } from "../../../shared/batch/key-numbers.js";

it("numbers keys in the order in which they first come, with enough of them that some share a hash", () => {
  const keys = [
    null,
    "",
    ["a", "b"],
    ["ab"],
    ...range(300_000).map((at) => (Math.imul(at, 2654435761) >>> 0).toString(36)),
  ];
  const numbers = new KeyNumbers();
  for (const _ of range(2)) expect(keys.filter((key, at) => numbers.of(key) !== at)).toEqual([]);
  expect(numbers.keys.slice(0, 4)).toEqual(keys.slice(0, 4));
});

it("gives the same numbers to many keys at once, among which new ones repeat", () => {
  const keys = range(300_000).map((at) => (Math.imul(at, 2654435761) >>> 0).toString(36).padStart(7));
  const numbers = new KeyNumbers();
  for (const _ of range(2)) {
    const found = chunk(keys, 1000).flatMap((some) => [...numbers.ofAll([...some, ...some], false).subarray(1000)]);
    expect(found.filter((number, at) => number !== at)).toEqual([]);
  }
  expect(numbers.keys).toHaveLength(keys.length);
});
