import { UTCDateMini } from "@date-fns/utc/date/mini";
import { parse } from "date-fns/parse";
import { quote, Refusal } from "../base/errors.js";
import { END_OF_TIME } from "../base/limits.js";
import { satisfying } from "../base/options.js";
import { hasUnknownOrder, parsePlainIso, parseTimeText } from "./time-text.js";
import { type Zone, zoneNamed } from "./zone.js";

/** Gives whole epoch milliseconds, or throws a `bad_time` refusal. */
export type TimeReader = (value: unknown) => number;

/** How many places the decimal point moves to give milliseconds. */
const EPOCH_UNITS = new Map([
  ["s", 3],
  ["ms", 0],
  ["us", -3],
  ["ns", -6],
]);
const EPOCH_TEXT = /^([+-]?)(\d+)(?:\.(\d*))?(?:e([+-]?\d\d?))?$/i;
const SPREADSHEET_DAY = /^[345]\d{4}(\.\d+)?$/;
const LONGEST_TIME_TEXT = 100;
const EARLIEST = Date.parse("0000-01-01T00:00:00.000Z");
const LATEST = Date.parse("9999-12-31T23:59:59.999Z");

function unitBySize(size: number): string | undefined {
  if (size >= 1e8 && size <= 1e10) return "s";
  if (size >= 1e11 && size <= 1e13) return "ms";
  if (size >= 1e14 && size <= 1e16) return "us";
  if (size >= 1e17 && size <= 1e19) return "ns";
  return undefined;
}

/** Works on the digits, as floating point would round 1767225600.001 seconds the wrong way. */
function epochToMillis(value: number | string, unit: string | undefined): number {
  if (unit === "ms" && typeof value === "number") return Math.floor(value);
  if (unit === "s" && Number.isInteger(value)) return Number(value) * 1000;
  const match = EPOCH_TEXT.exec(String(value));
  if (!match || unit === undefined) return Number.NaN;
  const [, sign, whole = "", fraction = "", exponent = 0] = match;
  const point = Math.max(0, whole.length + Number(exponent) + EPOCH_UNITS.get(unit)!);
  const digits = (whole + fraction).padEnd(point, "0");
  const millis = Number(digits.slice(0, point));
  return sign === "-" ? -millis - (/[1-9]/.test(digits.slice(point)) ? 1 : 0) : millis;
}

const tokensOf = (pattern: string) => pattern.replace(/'[^']*'/g, "");

function parsePattern(text: string, pattern: string): number {
  // The reference date settles two-digit years, as 1970 to 2069.
  const inUtc = (value: Date | number | string) => new UTCDateMini(+new Date(value));
  return parse(text, pattern, Date.UTC(2020, 0, 1), { in: inUtc }).getTime();
}

export function isTimeFormat(format: unknown): boolean {
  if (typeof format !== "string") return false;
  if (format === "auto" || EPOCH_UNITS.has(format)) return true;
  // Y and D are week-year and day-of-year: nearly always slips for y and d.
  const tokens = tokensOf(format);
  return tokens.includes("y") && /^(?:[yMLdEeaHhKkmsSXx]|[^a-zA-Z])+$/.test(tokens);
}

export const timeFormat = satisfying<string>(
  "auto, s, ms, us, ns, or a pattern such as dd/MM/yyyy HH:mm",
  isTimeFormat,
);

function converterFor(format: string, zone: Zone): (value: number | string) => number {
  if (EPOCH_UNITS.has(format)) return (value) => epochToMillis(value, format);
  if (format === "auto") {
    return (value) => {
      if (typeof value === "number") return epochToMillis(value, unitBySize(value));
      const plain = parsePlainIso(value, zone);
      if (!Number.isNaN(plain)) return plain;
      return EPOCH_TEXT.test(value) ? epochToMillis(value, unitBySize(Number(value))) : parseTimeText(value, zone);
    };
  }
  const carriesOffset = /[Xx]/.test(tokensOf(format));
  return (value) => {
    const time = parsePattern(String(value), format);
    return carriesOffset || Number.isNaN(time) ? time : zone(time);
  };
}

function advice(value: unknown, format: string): string {
  if (format !== "auto") return `does not match timeFormat ${quote(format)}`;
  const text = String(value).slice(0, LONGEST_TIME_TEXT).trim();
  if (EPOCH_TEXT.test(text)) {
    const otherwise = SPREADSHEET_DAY.test(text)
      ? ", or, if it is a spreadsheet's day number, export it as a date"
      : "";
    return `fits no epoch unit; set timeFormat to s, ms, us, ns or a pattern${otherwise}`;
  }
  if (!hasUnknownOrder(text)) return "is not one that Lull knows; set timeFormat to a pattern such as yyyy-MM-dd HH:mm";
  return "could be day-first or month-first; set timeFormat to a pattern such as dd/MM/yyyy HH:mm or MM/dd/yyyy HH:mm";
}

export function timeReader(format = "auto", timeZone?: string): TimeReader {
  const convert = converterFor(format, zoneNamed(timeZone));
  return (value) => {
    let time = Number.NaN;
    if (typeof value === "number") time = convert(value);
    else if (typeof value === "string") time = value.length > LONGEST_TIME_TEXT ? Number.NaN : convert(value.trim());
    else if (typeof value === "bigint") time = convert(String(value));
    else if (value instanceof Date) time = value.getTime();
    if (time >= EARLIEST && time <= LATEST) return time + 0;
    throw new Refusal(
      "bad_time",
      `The time ${quote(value)} ${advice(typeof value === "object" ? "" : value, format)}.`,
    );
  };
}

/** A time in a script or on the command line: ISO text, or epoch milliseconds. */
export const readInstant: TimeReader = (value) => timeReader(EPOCH_TEXT.test(String(value)) ? "ms" : "auto")(value);

export const readWatermark: TimeReader = (value) => (value === "end" ? END_OF_TIME : readInstant(value));
