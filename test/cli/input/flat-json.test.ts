import fc from "fast-check";
import { expect, it } from "vitest";
import { flatReaderLike } from "../../../cli/input/flat-json.js";
import { parseJson } from "../../../shared/core/events/json.js";
import { holds } from "../../support/seeded.js";

it("reads a line as the general parser does, or passes it over", () => {
  const read = flatReaderLike(JSON.parse('{"a.b":"x","__proto__":1}'));
  const texts = fc.string({ unit: fc.constantFrom(...'abé"\\,\t}', "\\n") });
  const numbers = fc.oneof(fc.string({ unit: fc.constantFrom(..."-0123.e") }), fc.bigInt().map(String), fc.nat());
  let taken = 0;
  holds(
    fc.property(texts, numbers, (text, number) => {
      const line = `{"a.b":"${text}", "__proto__": ${number}}`;
      const event = read(line);
      if (!event) return;
      taken++;
      expect(Object.entries(event)).toEqual(Object.entries(parseJson(line)));
    }),
    3000,
  );
  expect(taken).toBeGreaterThan(100);
});
