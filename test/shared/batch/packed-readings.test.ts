import fc from "fast-check";
import { expect, it } from "vitest";
import { ReadingPacker, unpackReading } from "../../../shared/batch/packed-readings.js";
import { Unpacker } from "../../../shared/batch/packing.js";
import { rowArrival } from "../../../shared/batch/row-arrival.js";
import { holds } from "../../support/seeded.js";

// Halves of a pair, so that neighbours in the packed text can look like one character.
const text = fc.string({ unit: fc.constantFrom("a", "é", "\ud83d", "\ude00"), maxLength: 3 });
const span = fc.record({ start: fc.integer(), end: fc.integer(), interval: text }, { requiredKeys: ["start", "end"] });
const input = fc.oneof(fc.constant(undefined), fc.double(), text, fc.array(fc.nat()));
const reading = fc.record({
  event: fc.constant({}),
  arrival: fc.nat().map((position) => rowArrival(position, 0)),
  element: fc.nat(),
  key: fc.oneof(text, fc.array(text), fc.constant(null)),
  time: fc.integer(),
  order: fc.constantFrom(undefined, -2, 0.25),
  id: fc.option(text, { nil: undefined }),
  inheritsId: fc.boolean(),
  isKnownById: fc.boolean(),
  spans: fc.tuple(span),
  inputs: fc.tuple(input, input),
});

it("unpacks the readings that were packed, and sends each key once", () => {
  const packer = new ReadingPacker();
  const keys = [];
  holds(
    fc.property(fc.array(reading), (readings) => {
      for (const one of readings) packer.add(one);
      const packed = structuredClone(packer.take());
      keys.push(...packed.newKeys);
      const from = new Unpacker(packed);
      expect(Array.from(packed.keyNumbers, (number) => unpackReading(from, keys[number], 2))).toEqual(readings);
    }),
  );
  expect(new Set(keys.map((key) => JSON.stringify(key))).size).toBe(keys.length);
});
