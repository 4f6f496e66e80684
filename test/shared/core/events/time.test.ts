import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Refusal } from "../../../../shared/core/base/errors.js";
import { isoTime } from "../../../../shared/core/events/iso-time.js";
import { timeReader } from "../../../../shared/core/events/time.js";
import { holds } from "../../../support/seeded.js";

const read = (value, format, zone) => new Date(timeReader(format, zone)(value)).toISOString();
const instants = fc.integer({ min: Date.UTC(1000, 0), max: Date.UTC(9999, 0) });

describe("auto", () => {
  it.each([
    "2026-03-04T17:06:00Z",
    "2026-03-04 17:06",
    " 2026/03/04 17:06:00 ",
    "2026.3.4 5:06 PM",
    "2026-03-04T17:06:00.000999999Z",
    "2026-03-04T18:06:00+01:00",
    "2026-03-04 22:36:00 +0530",
    "2026-03-04 12:06:00-05",
    "2026-03-04 17:06:00 UTC",
    "20260304T170600Z",
    "4 March 2026 17:06",
    "Mar 4, 2026, 5:06:00 PM",
    "04/Mar/2026:09:06:00 -0800",
    "Wed, 04 Mar 2026 12:06:00 EST",
    "Wed Mar  4 17:06:00 UTC 2026",
    "Wed Mar 04 2026 18:06:00 GMT+0100 (Central European Standard Time)",
    1772643960,
    "1772643960.0009",
    1772643960000,
    1772643960000999,
    "1772643960000999999",
  ])("reads %j", (value) => expect(read(value)).toBe("2026-03-04T17:06:00.000Z"));

  it("keeps the millisecond that floating point would lose", () => {
    expect(read(1767225600.001)).toBe("2026-01-01T00:00:00.001Z");
  });

  it.each(["03/04/2026 17:06", "13/04/2026", "4.3.26"])("never guesses the order in %j", (value) => {
    expect(() => read(value)).toThrow(/day-first or month-first; set timeFormat/);
  });

  it.each([0, 42, 5e10, "20260304"])("never guesses the unit of %j", (value) => {
    expect(() => read(value)).toThrow(/fits no epoch unit; set timeFormat/);
  });

  it("knows a spreadsheet's day number", () => expect(() => read("46095.41")).toThrow(/export it as a date/));

  it.each(["2026-02-29T00:00:00Z", "2026-13-01", "2026-03-04 25:00", "2026-03-04 17:06 IST", "soon", true, {}])(
    "refuses %j",
    (value) => expect(() => read(value)).toThrow(Refusal),
  );
});

it.each([
  [5, "s", "1970-01-01T00:00:05.000Z"],
  ["-1500", "us", "1969-12-31T23:59:59.998Z"],
  ["03/04/2026 17:06", "dd/MM/yyyy HH:mm", "2026-04-03T17:06:00.000Z"],
  ["03/04/2026 17:06", "MM/dd/yyyy HH:mm", "2026-03-04T17:06:00.000Z"],
])("reads %j as %s", (value, format, iso) => expect(read(value, format)).toBe(iso));

it.each([
  ["in winter", "2026-03-29 01:59", "2026-03-29T00:59:00.000Z"],
  ["a minute later, in summer", "2026-03-29 03:00", "2026-03-29T01:00:00.000Z"],
  ["in the skipped hour", "2026-03-29 02:30", "2026-03-29T01:30:00.000Z"],
  ["in the repeated hour, as the first", "2026-10-25 02:30", "2026-10-25T00:30:00.000Z"],
  ["not at all when there is an offset", "2026-07-01T12:00:00Z", "2026-07-01T12:00:00.000Z"],
])("applies a zone %s", (_, value, iso) => expect(read(value, "auto", "Europe/Paris")).toBe(iso));

it("reads and writes ISO times as Date does", () => {
  holds(
    fc.property(instants, (time) => {
      expect(isoTime(time)).toBe(new Date(time).toISOString());
      expect(timeReader()(isoTime(time))).toBe(time);
    }),
    1000,
  );
});

it("gives whole milliseconds or a refusal for anything", () => {
  const pieces = fc.constantFrom("2026", "03", "4", "-", "/", ":", " ", "T", "Z", "+", ".", "e", "mar", "pm", "(", "9");
  const values = fc.oneof(fc.string({ unit: pieces, maxLength: 20 }), fc.double(), fc.jsonValue());
  const readers = ["auto", "s", "ns", "dd/MM/yyyy HH:mm"].map((format) => timeReader(format, "Asia/Kolkata"));
  holds(
    fc.property(values, fc.constantFrom(...readers), (value, reader) => {
      try {
        return Number.isInteger(reader(value));
      } catch (error) {
        return error instanceof Refusal;
      }
    }),
    5000,
  );
  expect(() => read(`2026-03-04 ${" ".repeat(1_000_000)}x`)).toThrow(Refusal);
});
