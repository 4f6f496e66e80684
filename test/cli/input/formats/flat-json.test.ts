import { attempt, isEqual, range } from "es-toolkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { flatReaderLike } from "../../../../cli/input/formats/json/flat-json.js";
import { byLine } from "../../../../cli/input/formats/parser.js";
import { MAX_EVENT_BYTES } from "../../../../shared/core/base/limits.js";
import { parseJson } from "../../../../shared/core/events/json.js";
import { read } from "../../../support/input.js";
import { randomOf } from "../../../support/random.js";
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

it("takes a line with any one character changed only if JSON does, and to mean the same", () => {
  const example = { '`]); throw 1; //"\u2028': "é😀", n: 1700000012345, "": 0 };
  const line = JSON.stringify(example);
  const flat = flatReaderLike(example);
  expect(flat.read(`${line}\n`, 0)).toEqual(example);
  const wrong = [];
  for (const at of range(line.length + 1)) {
    for (const [removed, added] of [0, 1].flatMap((count) =>
      ["", ...'"\\\t\0 -./09:,}e'].map((char) => [count, char]),
    )) {
      const changed = line.slice(0, at) + added + line.slice(at + removed);
      const event = flat.read(`${changed}\n`, 0);
      if (event && !isEqual(event, attempt(() => JSON.parse(changed))[1])) wrong.push(changed);
    }
  }
  expect(wrong).toEqual([]);
});

it("passes over a line that is cut short, whatever it read before", () => {
  const { read } = flatReaderLike({ user: "ann", n: 1 });
  const line = '{"user":"ann","n":12}\n';
  for (const length of range(line.length))
    expect([read(line, 0), read(line.slice(0, length), 0)]).toEqual([{ user: "ann", n: 12 }, undefined]);
});

it("passes over a long line", () => {
  const { read } = flatReaderLike({ text: "" });
  const lines = [{ text: "x".repeat(4000) }, { text: "x".repeat(4096) }];
  expect(lines.map((line) => read(`${JSON.stringify(line)}\n`, 0))).toEqual([lines[0], undefined]);
});

it("rounds a decimal of up to 17 digits as Number does", () => {
  const { read } = flatReaderLike({ n: 1 });
  const random = randomOf(17);
  const numbers = range(20_000).map(() => {
    const digits = [random.int(1, 9), ...range(random.int(1, 16)).map(() => random.int(0, 9))];
    return digits.toSpliced(random.int(1, Math.min(15, digits.length - 1)), 0, ".").join("");
  });
  expect(numbers.filter((number) => read(`{"n":${number}}\n`, 0)?.n !== Number(number))).toEqual([]);
});

it.each([
  ["999999999999999", 10 ** 15 - 1],
  ["9007199254740991", 2 ** 53 - 1],
  ["0.30000000000000004", 0.1 + 0.2],
  ["9007199254740993", "9007199254740993"],
  ["-9007199254740993", "-9007199254740993"],
  ["1234567890.1700000011", "1234567890.1700000011"],
  ["0.000123456789012345678", "0.000123456789012345678"],
])("loses no digit of %s", (written, n) => {
  expect(flatReaderLike({ n: 1 }).read(`{"n":${written}}\n`, 0)).toEqual({ n });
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
