import fc from "fast-check";
import { expect, it } from "vitest";
import { wholeInputPlan } from "../../../shared/batch/file-plan.js";
import { KeyNumbers } from "../../../shared/batch/key-numbers.js";
import { numberKeys, ReadingPacker, unpackReadings } from "../../../shared/batch/packed-readings.js";
import { rowArrival } from "../../../shared/batch/row-arrival.js";
import { holds } from "../../support/seeded.js";
import { pipelineOf } from "../../support/timeline.js";

// Halves of a pair, so that neighbours in the packed text can look like one character.
const text = fc.string({ unit: fc.constantFrom("a", "é", "\ud83d", "\ude00"), maxLength: 3 });
// A pipeline's keys are all of one kind.
const keyLists = [text, fc.array(text), fc.constant(null), fc.constant("long".repeat(500))].map((key) =>
  fc.array(key, { minLength: 1 }),
);
// Few, so that many spans start at their event's time, or end one gap after it.
const time = fc.constantFrom(-10_000, 0, 10_000, 1e12, 1e12 + 10_000);
const span = fc.record({ start: time, end: time, interval: text }, { requiredKeys: ["start", "end"] });
const input = fc.oneof(fc.constant(undefined), fc.double(), text, fc.array(fc.nat()));
const reading = fc.record({
  event: fc.constant({}),
  arrival: fc.integer({ min: 0, max: 2 ** 44 }).map((position) => rowArrival(position, 0)),
  element: fc.nat(2),
  time,
  order: fc.constantFrom(undefined, -2, 0.25),
  id: fc.option(text, { nil: undefined }),
  inheritsId: fc.boolean(),
  isKnownById: fc.boolean(),
  spans: fc.tuple(span),
  inputs: fc.tuple(input, input),
});

it("unpacks the readings that were packed, each with its key's number", () => {
  const aggregates = { a: { sum: "a" }, b: { sum: "b" } };
  const [pipeline] = wholeInputPlan({ pipelines: { p: pipelineOf({ aggregates }) } }).roots;
  const packer = new ReadingPacker(pipeline);
  holds(
    fc.property(fc.array(reading), fc.oneof(...keyLists), (keyless, keys) => {
      const readings = keyless.map((one, at) => ({ ...one, key: keys[at % keys.length] }));
      for (const one of readings) packer.add(one);
      const known = new KeyNumbers();
      const rows = numberKeys(structuredClone(packer.take()), known, pipeline);
      const unpacked = [];
      const take = (one, number) => unpacked.push({ ...structuredClone(one), key: known.keys[number] });
      expect(unpackReadings(rows, pipeline, take)).toBe(readings.length);
      expect(unpacked).toEqual(readings);
    }),
    300,
  );
});
