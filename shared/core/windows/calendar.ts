import * as v from "valibot";
import { DAY } from "../base/duration.js";
import { oneOf } from "../base/options.js";
import { calendarOf, timeZone } from "../events/zone.js";
import { anywhereWithin, floorTo, LONGEST_CLOCK_CHANGE } from "./assigner.js";
import { type WindowTypes, windowKind } from "./kind.js";

interface CalendarOptions {
  /** The local day, week or month, whatever daylight saving does. */
  readonly type: "calendar";
  /** How long each window is. A week starts on Monday. */
  readonly unit: "day" | "week" | "month";
  /**
   * The IANA zone whose midnights count, such as `Europe/Paris`.
   * @default "UTC"
   */
  readonly zone?: string;
}

interface CalendarTypes extends WindowTypes {
  options: CalendarOptions;
}

const WEEK = 7 * DAY;
const LONGEST = { day: DAY, week: WEEK, month: 31 * DAY };
const FIRST_MONDAY = Date.UTC(1970, 0, 5);

/** The first date of the unit that holds a date, and that of the next. */
const UNITS = {
  day: (date: number) => [date, date + DAY] as const,
  week(date: number) {
    const monday = floorTo(date - FIRST_MONDAY, WEEK) + FIRST_MONDAY;
    return [monday, monday + WEEK] as const;
  },
  month(date: number) {
    const moving = new Date(date);
    return [moving.setUTCDate(1), moving.setUTCMonth(moving.getUTCMonth() + 1)] as const;
  },
};

export const calendar = windowKind<CalendarTypes>()({
  schema: { unit: oneOf("day", "week", "month"), zone: v.optional(timeZone) },
  create({ unit, zone }) {
    const { dateAt, startOf } = calendarOf(zone);
    return {
      furthestBack: anywhereWithin(LONGEST[unit] + (zone === undefined ? 0 : LONGEST_CLOCK_CHANGE)),
      assign(time) {
        const [first, next] = UNITS[unit](dateAt(time));
        return [{ start: startOf(first), end: startOf(next) }];
      },
    };
  },
});
