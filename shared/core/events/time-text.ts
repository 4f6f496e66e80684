import { DAY, HOUR, MINUTE, SECOND } from "../base/duration.js";
import type { Zone } from "./zone.js";
import { ZONE_NAME, type ZoneByName } from "./zone-names.js";

const MONTHS = "january february march april may june july august september october november december".split(" ");

const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?`;
const CLOCK = String.raw`(?<hour>\d\d?):(?<minute>\d\d)(?::(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?(?: ?(?<half>[ap])\.?m\.?(?!erica))?`;
const COMPACT_CLOCK = String.raw`(?<hour>\d\d)(?<minute>\d\d)(?:(?<second>\d\d)(?:[.,](?<fraction>\d+))?)?`;
const ZONE = String.raw`(?: ?(?<utc>z|utc?|gmt)? ?(?:(?<sign>[+-])(?<offsetHour>\d\d?)(?::?(?<offsetMinute>\d\d))?)?(?: ?(?<zoneName>${ZONE_NAME}))?(?: ?[([](?<remark>[^)\]]*)[)\]])?)`;
const TIME = `(?:(?:t|,? (?:(?:at|@|-) )?|[:_])${CLOCK}${ZONE})?`;
const MONTH_NAME = String.raw`(?<month>[a-z]{3,9})\.?`;
const DAY_NUMBER = String.raw`(?<day>\d\d?)(?:st|nd|rd|th)?`;
const YEAR = String.raw`(?<year>\d{4})`;

const SPELLINGS = [
  String.raw`${YEAR}[-/.](?<month>\d\d?|[a-z]{3,9})[-/.](?<day>\d\d?)${TIME}`,
  String.raw`${YEAR}(?<month>\d\d)(?<day>\d\d)t${COMPACT_CLOCK}${ZONE}`,
  `${WEEKDAY}${DAY_NUMBER}\\.?[-/ ]?${MONTH_NAME},?[-/ ]?${YEAR}${TIME}`,
  `${WEEKDAY}${MONTH_NAME}[- ]${DAY_NUMBER},?[- ]${YEAR}${TIME}`,
  `${WEEKDAY}${MONTH_NAME} ${DAY_NUMBER} ${CLOCK}${ZONE} ${YEAR}`,
  `${CLOCK}${ZONE},? (?:on )?${WEEKDAY}${DAY_NUMBER} ${MONTH_NAME},? ${YEAR}`,
  `${CLOCK}${ZONE},? (?:on )?${WEEKDAY}${MONTH_NAME} ${DAY_NUMBER},? ${YEAR}`,
].map((source) => new RegExp(`^${source}$`));

/** 01/02/2026 and its like. Even 13/02/2026 is refused, or a file would be read only on some of its days. */
export const hasUnknownOrder = (text: string): boolean => /^\d\d?[-/.]\d\d?[-/.]\d{2,4}(?!\d)/.test(text);

/** Rarer spellings with one meaning, each rewritten into one of those above. */
const REWRITES: [spelling: RegExp, usual: string][] = [
  // Chinese, Japanese and Korean: 2026年3月14日 9:20, and 2026. 3. 14. 9:20
  [/^(\d{4}) ?[年년.] ?(\d\d?) ?[月월.] ?(\d\d?) ?[日일.] ?(?=\d\d?:|$)/, "$1-$2-$3 "],
  // EXIF's 2026:03:14 09:20:00, and 20260314 09:20:00
  [/^(\d{4}):?(\d\d):?(\d\d)[ t](?=\d\d:)/, "$1-$2-$3 "],
  // Db2's 2026-03-14-09.20.00, and 2026-03-14T09-20-00 from a file's name
  [/^(\d{4}-\d\d-\d\d)[-t _](\d\d)([.-])(\d\d)\3(\d\d)/, "$1 $2:$4:$5"],
  // Milliseconds after a colon
  [/(\d\d:\d\d:\d\d):(\d{3})(?!\d)/, "$1.$2"],
  // The monotonic clock that Go prints after a time
  [/ m=[+-][\d.]+$/, ""],
  // The minus sign of typography
  [/\u2212/, "-"],
];

type Parts = Record<string, string | undefined>;

function partsOf(text: string): Parts | undefined {
  const tidy = text.toLowerCase().replace(/\s+/g, " ");
  return (
    match(tidy) ?? match(REWRITES.reduce((written, [spelling, usual]) => written.replace(spelling, usual), tidy).trim())
  );
}

function match(tidy: string): Parts | undefined {
  for (const spelling of SPELLINGS) {
    const parts = spelling.exec(tidy)?.groups;
    if (parts) return parts;
  }
  return undefined;
}

/** The name that decides a time's zone, in lower case: none if the time has an offset. */
export function zoneNameIn(text: string): string | undefined {
  const parts = partsOf(text);
  return parts && decidingName(parts);
}

const decidingName = ({ sign, utc, zoneName, remark }: Parts) =>
  sign ? undefined : (zoneName ?? (utc ? undefined : remark));

/** Reads ISO 8601 and the spellings in which day and month cannot be confused. NaN for anything else. */
export function parseTimeText(text: string, zone: Zone, zoneByName: ZoneByName): number {
  const parts = partsOf(text);
  if (!parts) return Number.NaN;
  const number = (name: string) => Number(parts[name] ?? 0);
  const { month: monthText = "" } = parts;
  const month = Number(monthText) || MONTHS.findIndex((name) => name.startsWith(monthText)) + 1;
  if (parts.half && number("hour") > 12) return Number.NaN;
  const hour = parts.half ? (number("hour") % 12) + (parts.half === "p" ? 12 : 0) : number("hour");
  const wallClock =
    startOfDay(number("year"), month, number("day")) +
    timeOfDay(hour, number("minute"), number("second")) +
    Number((parts.fraction ?? "").padEnd(3, "0").slice(0, 3));
  if (Number.isNaN(wallClock) || number("offsetHour") > 18 || number("offsetMinute") > 59) return Number.NaN;

  const offset = number("offsetHour") * HOUR + number("offsetMinute") * MINUTE;
  if (parts.sign) return parts.sign === "+" ? wallClock - offset : wallClock + offset;
  const name = decidingName(parts);
  if (name !== undefined) return zoneByName(name, wallClock);
  return parts.utc ? wallClock : zone(wallClock);
}

const PLAIN_DATE = /^(\d{4})-(\d\d)-(\d\d)[T ]$/;
const CLOCK_START = "2026-03-14T".length;

/** Nearly every time is 2026-03-14T09:00:00, perhaps with milliseconds or a Z. By position it is read ten times as fast. */
export function parsePlainIso(text: string, zone: Zone): number {
  const isUtc = text[text.length - 1] === "Z";
  // Short slices are copies, and a copy is quicker to read than a part of a file's text.
  const clock = plainClock(text.slice(CLOCK_START, isUtc ? text.length - 1 : text.length));
  if (Number.isNaN(clock)) return clock;
  const wallClock = plainDate(text.slice(0, CLOCK_START)) + clock;
  return isUtc || Number.isNaN(wallClock) ? wallClock : zone(wallClock);
}

function plainClock(text: string): number {
  const hasFraction = text.length === 12 && text[8] === ".";
  if ((text.length !== 8 && !hasFraction) || text[2] !== ":" || text[5] !== ":") return Number.NaN;
  const fraction = hasFraction ? twoDigits(text, 9) * 10 + digit(text, 11) : 0;
  return timeOfDay(twoDigits(text, 0), twoDigits(text, 3), twoDigits(text, 6)) + fraction;
}

function digit(text: string, at: number): number {
  const value = text.charCodeAt(at) - 48;
  return value >= 0 && value <= 9 ? value : Number.NaN;
}

const twoDigits = (text: string, at: number) => digit(text, at) * 10 + digit(text, at + 1);

let recentDate = { text: "", start: Number.NaN };

function plainDate(text: string): number {
  if (text !== recentDate.text) {
    const [, year, month, day] = PLAIN_DATE.exec(text) ?? [];
    recentDate = { text, start: startOfDay(Number(year), Number(month), Number(day)) };
  }
  return recentDate.start;
}

/** `Date.UTC` is slow, and neighbouring events share a month. */
let recent = { year: 0, month: 0, start: 0, end: 0 };

function startOfDay(year: number, month: number, day: number): number {
  if (year < 100 || month < 1 || month > 12 || day < 1) return Number.NaN;
  if (year !== recent.year || month !== recent.month) {
    recent = { year, month, start: Date.UTC(year, month - 1), end: Date.UTC(year, month) };
  }
  const start = recent.start + (day - 1) * DAY;
  return start < recent.end ? start : Number.NaN;
}

/** 24:00:00 and a leap second are valid, and run over into what follows. */
function timeOfDay(hour: number, minute: number, second: number): number {
  const time = hour * HOUR + minute * MINUTE + second * SECOND;
  return minute < 60 && second <= 60 && time <= DAY ? time : Number.NaN;
}
