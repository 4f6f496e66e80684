import fc from "fast-check";
import { expect, it } from "vitest";
import { flatReaderLike } from "../../../../cli/input/formats/json/flat-json.js";
import { byLine } from "../../../../cli/input/formats/parser.js";
import { MAX_EVENT_BYTES } from "../../../../shared/core/base/limits.js";
import { parseJson } from "../../../../shared/core/events/json.js";
import { read } from "../../../support/input.js";
import { holds } from "../../../support/seeded.js";

it("reads a line as the general parser does, or passes it over", () => {
  const flat = flatReaderLike(JSON.parse('{"a.b":"x","__proto__":1}'));
  const texts = fc.string({ unit: fc.constantFrom(...'abé"\\,\t}', "\\n") });
  const numbers = fc.oneof(fc.string({ unit: fc.constantFrom(..."-0123.e") }), fc.bigInt().map(String), fc.nat());
  let taken = 0;
  holds(
    fc.property(texts, numbers, (text, number) => {
      const line = `{"a.b":"${text}", "__proto__": ${number}}`;
      const event = flat.read(`first\n${line}\r\nlast`, 6);
      if (!event) return;
      taken++;
      expect(Object.entries(event)).toEqual(Object.entries(parseJson(line)));
      expect(flat.next()).toBe(line.length + 8);
    }),
    3000,
  );
  expect(taken).toBeGreaterThan(100);
});

it("passes over a decimal with more digits than a number holds", () => {
  const { read } = flatReaderLike({ n: 1 });
  const numbers = ["0.30000000000000004", "1234567890.1700000011", "0.000123456789012345678"];
  expect(numbers.map((number) => read(`{"n":${number}}\n`, 0))).toEqual([{ n: 0.1 + 0.2 }, undefined, undefined]);
});

it("keeps events whole and lines counted, where flat lines are mixed with others", async () => {
  const events = Array.from({ length: 9000 }, (_, ts) => ({ user: `user-${ts}`, ts, price: ts % 7 ? 1 : [1] }));
  const lines = events.map((event) => (event.ts % 2500 ? JSON.stringify(event) : `x${JSON.stringify(event)}`));
  const expected = events.map((event) => (event.ts % 2500 ? event : `${event.ts + 1}: bad_json`));
  for (const end of ["\n", "\r\n"]) expect((await read(lines.join(end))).events).toEqual(expected);
});

it("is offered a piece's first line, but never the rest of a line that an earlier piece began", () => {
  const [skimmed, taken] = [[], []];
  const skim = (text, start) => {
    if (!text.startsWith("x\n", start)) return start;
    skimmed.push(start);
    return start + 2;
  };
  const parser = byLine(
    () => taken.push("too long"),
    (text) => taken.push(text),
    { skim },
  );
  for (const piece of ["x\na", "x\nx\n", "a".repeat(MAX_EVENT_BYTES + 1), "x\n"]) parser.write(piece);
  expect([skimmed, taken]).toEqual([
    [0, 2],
    ["ax", "too long"],
  ]);
});
