import fc from "fast-check";
import { expect, it } from "vitest";
import { localDays } from "../../../../shared/core/events/zone.js";
import { holds } from "../../../support/seeded.js";
import { END, event, play, seconds } from "../../../support/timeline.js";

const minutes = (iso) => iso.slice(0, 16);

it.each([
  ["a day of 23 hours", "day", "Europe/Paris", "2026-03-29T12:00", "2026-03-28T23:00", "2026-03-29T22:00"],
  ["a day of 25 hours", "day", "Europe/Paris", "2026-10-25T22:59", "2026-10-24T22:00", "2026-10-25T23:00"],
  ["a skipped midnight", "day", "America/Sao_Paulo", "2018-11-04T03:00", "2018-11-04T03:00", "2018-11-05T02:00"],
  ["a repeated midnight", "day", "America/Havana", "2025-11-02T05:30", "2025-11-02T04:00", "2025-11-03T05:00"],
  ["a repeated last hour", "day", "America/Sao_Paulo", "2019-02-17T02:30", "2019-02-16T02:00", "2019-02-17T03:00"],
  ["a jump over midnight", "day", "America/Toronto", "1919-03-31T04:40", "1919-03-31T04:30", "1919-04-01T04:00"],
  ["a step back to yesterday", "day", "America/St_Johns", "2010-11-07T03:00", "2010-11-07T02:30", "2010-11-08T03:30"],
  ["the eve of a skipped day", "day", "Pacific/Apia", "2011-12-30T09:59", "2011-12-29T10:00", "2011-12-30T10:00"],
  ["the morrow of one", "day", "Pacific/Apia", "2011-12-30T10:00", "2011-12-30T10:00", "2011-12-31T10:00"],
  ["a Sunday's week", "week", undefined, "2026-01-04T23:59", "2025-12-29T00:00", "2026-01-05T00:00"],
  ["a local Monday's week", "week", "Asia/Kathmandu", "2026-01-04T18:15", "2026-01-04T18:15", "2026-01-11T18:15"],
  ["a week before 1970", "week", undefined, "1969-12-28T12:00", "1969-12-22T00:00", "1969-12-29T00:00"],
  ["the 31st's month", "month", undefined, "2028-01-31T12:00", "2028-01-01T00:00", "2028-02-01T00:00"],
  ["December", "month", "America/Denver", "2027-01-01T06:59", "2026-12-01T07:00", "2027-01-01T07:00"],
])("finds %s", async (_, unit, zone, at, start, end) => {
  const { results } = await play({ window: { type: "calendar", unit, zone } }, [event(seconds(`${at}Z`)), END]);
  expect(results.map((result) => [result.start, result.end].map(minutes))).toEqual([[start, end]]);
});

it.each(["America/Santiago", "Asia/Beirut", "Australia/Lord_Howe", "Pacific/Kiritimati"])(
  "starts and ends each day of %s where Intl's date changes",
  (timeZone) => {
    const dayOf = localDays(timeZone);
    const dateAt = new Intl.DateTimeFormat("en", { timeZone }).format;
    holds(
      fc.property(fc.integer({ min: Date.UTC(2015, 0), max: Date.UTC(2030, 0) }), (instant) => {
        const { start, end } = dayOf(instant);
        const isSameDate = [start - 1, start, end - 1, end].map((edge) => dateAt(edge) === dateAt(instant));
        expect(isSameDate).toEqual([false, true, true, false]);
        expect(dayOf(end).start).toBe(end);
      }),
      500,
    );
  },
);
