import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Refusal } from "../../../../shared/core/base/errors.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { isoTime } from "../../../../shared/core/events/iso-time.js";
import { fractionReader, timeReader } from "../../../../shared/core/events/time.js";
import { parsePlainIso, parseTimeText } from "../../../../shared/core/events/time-text.js";
import { holds } from "../../../support/seeded.js";
import { pipelineOf } from "../../../support/timeline.js";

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
    "Mar 4, 2026 @ 17:06:00.000",
    "March 4, 2026 - 17:06",
    "5:06 PM, Wed Mar 4, 2026",
    "2026-03-04 12:06:00.000 America/Port-au-Prince",
    "2026-03-04 12:06:00.000 Etc/GMT+5",
    "2026年3月4日 17:06",
    "2026:03:04 17:06:00",
    "20260304 17:06:00",
    "2026-03-04-17.06.00.000000",
    "2026-03-04T17-06-00Z",
    "2026-03-04 17:06:00:000",
    "2026-03-04 17:06:00 +0000 UTC m=+0.000012",
    "/Date(1772643960000+0100)/",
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
  ["03/04/2026 17:06:07.25", "MM/dd/yyyy HH:mm:ss", "2026-03-04T17:06:07.250Z"],
  ["03/04/2026 17:06:07.25", "MM/dd/yyyy HH:mm:ss.SSS", "2026-03-04T17:06:07.250Z"],
  ["03/04/2026 17:06:07", "MM/dd/yyyy HH:mm:ss.SSS", "2026-03-04T17:06:07.000Z"],
  ["03/04/2026 6:06:07,123456 PM +01:00", "MM/dd/yyyy h:mm:ss a XXX", "2026-03-04T17:06:07.123Z"],
  ["20260304170607.5", "yyyyMMddHHmmss", "2026-03-04T17:06:07.500Z"],
  ["20260304170607123", "yyyyMMddHHmmssSSS", "2026-03-04T17:06:07.123Z"],
  ["04.03.26,17.06.07", "dd.MM.yy,HH.mm.ss", "2026-03-04T17:06:07.000Z"],
  ["2026-03-04T17:06:00", "dd/MM/yyyy HH:mm", "2026-03-04T17:06:00.000Z"],
  ["2026-04-03 17:06", "yyyy-dd-MM HH:mm", "2026-03-04T17:06:00.000Z"],
])("reads %j as %s", (value, format, iso) => expect(read(value, format)).toBe(iso));

it.each([
  ["in winter", "2026-03-29 01:59", "2026-03-29T00:59:00.000Z"],
  ["a minute later, in summer", "2026-03-29 03:00", "2026-03-29T01:00:00.000Z"],
  ["in the skipped hour", "2026-03-29 02:30", "2026-03-29T01:30:00.000Z"],
  ["in the repeated hour, as the first", "2026-10-25 02:30", "2026-10-25T00:30:00.000Z"],
  ["not at all when there is an offset", "2026-07-01T12:00:00Z", "2026-07-01T12:00:00.000Z"],
])("applies a zone %s", (_, value, iso) => expect(read(value, "auto", "Europe/Paris")).toBe(iso));

it.each([
  ["2026-03-04T17:06:00.123Z", "auto", 0],
  ["2026-03-04T17:06:00.12325Z", "auto", 0.25],
  ["2026-03-04 17:06:00.1235", "auto", 0.5],
  ["04.03.2026 17:06:00,123250 +01", "dd.MM.yyyy HH:mm:ss X", 0.25],
  ["04.03.2026 17:06", "dd.MM.yyyy HH:mm", 0],
  [1772643960000, "auto", 0],
  [1772643960000250, "auto", 0.25],
  ["1772643960000000250", "auto", 0.00025],
  [1772643960.00025, "s", 0.25],
  [25, "us", 0.025],
  [-250, "us", 0.75],
])("finds what %j has beyond its millisecond", (value, format, fraction) => {
  expect(fractionReader(format)(value)).toBe(fraction);
});

it.each(["BST", "ast"])("refuses %s as a zone, which Intl would take for an unlikely one", (timeZone) => {
  expect(() => createPlan({ pipelines: { p: pipelineOf({ timeZone }) } })).toThrow(/abbreviation could be \w+\//);
});

describe("a zone's name after a time", () => {
  it.each([
    ["2026-03-04 18:06 CET", undefined],
    ["2026-03-04 19:06:00 CEST", "Asia/Tokyo"],
    ["2026-03-05 02:06 (JST)", undefined],
    ["2026-03-04 18:06:00.000 Europe/Berlin", undefined],
    ["2026-03-04T14:06[America/Argentina/Buenos_Aires]", "Europe/Paris"],
    ["2026-03-04 18:06:00 +0100 XYZ", undefined],
    ["2026-03-04 11:06 CST", undefined],
    ["2026-03-04 11:06 CST", "America/New_York"],
    ["Thu Mar 05 01:06:00 CST 2026", "Asia/Taipei"],
    ["2026-03-04 12:06 CST", "America/Havana"],
    ["2026-03-05 01:06 PST", "Asia/Manila"],
    ["2026-03-04 22:36 IST", "Asia/Kolkata"],
    ["2026-03-04 19:06 IST", "Asia/Jerusalem"],
    ["2026-03-04 6:06 PM BST", "Europe/London"],
  ])("is read in %j under %s", (value, zone) => expect(read(value, "auto", zone)).toBe("2026-03-04T17:06:00.000Z"));

  it("tells the two halves of a repeated hour apart", () => {
    const hours = ["CEST", "CET"].map((name) => read(`2026-10-25 02:30 ${name}`, "auto", "Europe/Paris"));
    expect(hours).toEqual(["2026-10-25T00:30:00.000Z", "2026-10-25T01:30:00.000Z"]);
  });

  it.each(["dd.MM.yyyy HH:mm", "dd.MM.yyyy HH:mm z"])("is read after the pattern %s", (format) => {
    expect(read("04.03.2026 18:06 CET", format)).toBe("2026-03-04T17:06:00.000Z");
  });

  it.each([
    ["2026-03-04 17:06 CST", "auto", "Europe/Paris"],
    ["2026-03-04 17:06 (Mars/Olympus)", "auto", undefined],
    ["04.03.2026 17:06 IST", "dd.MM.yyyy HH:mm", undefined],
  ])("is never guessed in %j", (...args) => expect(() => read(...args)).toThrow(/names no one zone; set timeZone/));
});

it.each([
  [202603041706, "yyyyMMddHHmm"],
  ["260304170600", "yyMMddHHmmss"],
  ["639082407600000000", "ticks"],
  ["134171175600000000", "filetime"],
])("takes %j for no epoch time, and names the format that reads it", (value, format) => {
  expect(() => read(value)).toThrow(`set timeFormat to ${format},`);
  expect(read(value, format)).toBe("2026-03-04T17:06:00.000Z");
});

it("reads every time in milliseconds since 1983", () => {
  holds(fc.property(fc.integer({ min: Date.UTC(1983, 0), max: 1e13 }), (time) => timeReader()(time) === time));
  expect(read(202603041706, "ms")).toBe("1976-06-02T22:37:21.706Z");
});

it.each([
  ["1.77264E+12", "auto"],
  ["1,77264E+09", "auto"],
  ["1.772644E+12", "ms"],
  ["1.77264e+09", "s"],
])("refuses the rounded time %s", (value, format) => expect(() => read(value, format)).toThrow(/rounded away/));

it.each(["1.77264396e+09", "1.77264396E12", "1.772643960E+09"])("reads %s, which has all its digits", (value) => {
  expect(read(value)).toBe("2026-03-04T17:06:00.000Z");
});

it("reads a two-digit year only under yy", () => {
  expect(() => read("4.3.26 17:06", "d.M.yyyy HH:mm")).toThrow(/short year.*write yy/);
  expect(read("4.3.26 17:06", "d.M.yy HH:mm")).toBe("2026-03-04T17:06:00.000Z");
});

it("takes hh for a 24-hour clock unless the pattern has AM and PM", () => {
  expect(read("2026-03-04 12:30", "yyyy-MM-dd hh:mm")).toBe("2026-03-04T12:30:00.000Z");
  expect(read("2026-03-04 12:30 AM", "yyyy-MM-dd hh:mm a")).toBe("2026-03-04T00:30:00.000Z");
});

it.each([
  ["dd/mm/yyyy HH:mm", /MM for the month/],
  ["yyyy-mm-dd", /MM for the month/],
  ["yyyy-MM-dd HH:MM", /mm for minutes/],
  ["yyyy-MM-dd HH:mm:SS", /ss for seconds/],
  ["YYYY-MM-DD", /yyyy for the year/],
  ["%Y-%m-%d", /not % codes/],
  ["yyyy-MM-ddTHH:mm", /'T' in single quotes/],
  ["MM/dd/yyyy HH:mm a", /hh beside a/],
])("explains the slip in the pattern %s", (timeFormat, message) => {
  expect(() => createPlan({ pipelines: { p: pipelineOf({ timeFormat }) } })).toThrow(message);
});

it("reads and writes ISO times as Date does", () => {
  holds(
    fc.property(instants, (time) => {
      expect(isoTime(time)).toBe(new Date(time).toISOString());
      expect(timeReader()(isoTime(time))).toBe(time);
    }),
    1000,
  );
});

it("reads a plain ISO time as the general parser does, or passes it over", () => {
  const zone = (wallClock) => wallClock + 1;
  const slip = fc.tuple(fc.nat(23), fc.constantFrom(..."0369/:-. TZx", ""));
  let taken = 0;
  holds(
    fc.property(instants, fc.constantFrom(19, 23), fc.constantFrom("", "Z"), slip, (time, length, end, [at, char]) => {
      const whole = isoTime(time).slice(0, length) + end;
      expect(parsePlainIso(whole, zone)).toBe(parseTimeText(whole, zone));
      const text = whole.slice(0, at) + char + whole.slice(at + 1);
      const plain = parsePlainIso(text, zone);
      if (Number.isNaN(plain)) return;
      taken++;
      expect(plain).toBe(parseTimeText(text, zone));
    }),
    3000,
  );
  expect(taken).toBeGreaterThan(300);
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
