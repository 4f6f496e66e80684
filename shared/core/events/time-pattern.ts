import { UTCDateMini } from "@date-fns/utc/date/mini";
import { parse } from "date-fns/parse";
import type { Zone } from "./zone.js";
import { ZONE_NAME, type ZoneByName } from "./zone-names.js";

const ZONE_TOKEN = / ?(?:z{1,4}|VV)$/;
const TRAILING_ZONE = new RegExp(`^(.*?) ?(?<![a-z])[([]?(${ZONE_NAME})[)\\]]?$`, "i");
const YEAR_1000 = Date.UTC(1000, 0);

const tokensOf = (pattern: string) => pattern.replace(ZONE_TOKEN, "").replace(/'[^']*'/g, "");

/** Slips that would misread times or refuse them all, each with what was expected. */
const SLIPS: [slip: RegExp, expected: string][] = [
  [/%[a-zA-Z]/, "Unicode date tokens such as yyyy-MM-dd HH:mm:ss, not % codes"],
  [/[YD]/, "yyyy for the year and dd for the day; Y is the year of a week, and D the day of the year"],
  [/^(?![^ML]*[ML])(?=.*d)[^HhKk]*m/, "MM for the month; mm is minutes"],
  [/[Hh][:.]?M/, "mm for minutes; MM is the month"],
  [/^[^s]*m[:.]?S[^s]*$/, "ss for seconds; SS is a fraction of a second"],
  [/^(?=.*H)(?=.*a)/, "hh beside a, for a 12-hour clock; HH counts to 23"],
  [/^[^']*[dy]T/, "'T' in single quotes, as any letter that stands for itself"],
];

/** What a pattern should have been, or undefined if it is sound. */
export function patternFault(pattern: string): string | undefined {
  const tokens = tokensOf(pattern);
  const slip = SLIPS.find(([test]) => test.test(tokens));
  if (slip) return `auto, a unit, or a pattern with ${slip[1]}`;
  const isSound = tokens.includes("y") && /^(?:[yMLdEeaHhKkmsSXx]|[^a-zA-Z])+$/.test(tokens);
  return isSound ? undefined : "auto, s, ms, us, ns, ticks, filetime, or a pattern such as dd/MM/yyyy HH:mm";
}

const inUtc = (value: Date | number | string) => new UTCDateMini(+new Date(value));

/** The wall-clock reading, or the instant if the pattern has an offset. */
function parseWith(text: string, pattern: string): number {
  try {
    // The reference date settles two-digit years, as 1970 to 2069.
    return parse(text, pattern, Date.UTC(2020, 0, 1), { in: inUtc }).getTime();
  } catch {
    // Tokens that exclude each other are noticed only once a text gets that far.
    return Number.NaN;
  }
}

/** Without `a`, hours can only be those of a 24-hour clock: 12:30 is not half past midnight. */
const usable = (pattern: string) =>
  pattern
    .replace(ZONE_TOKEN, "")
    .replace(/'[^']*'|h/g, (part) => (part === "h" && !tokensOf(pattern).includes("a") ? "H" : part));

const CLOCK_TOKENS = /([HhKk]{1,2}([:.-]?)mm?\2ss?)(?:[.,]S+)?(?![.,:]?[sSyMd])/;

/**
 * Lets seconds have a fraction of any length or none, whatever the pattern says. Many programs drop a fraction's last
 * zeros, and date-fns would take `.25` under `SSS` for 25 ms.
 */
function withAnyFraction(pattern: string): (text: string) => number {
  const [, clock, separator] = CLOCK_TOKENS.exec(pattern) ?? [];
  if (clock === undefined) return (text) => parseWith(text, pattern);
  const whole = pattern.replace(CLOCK_TOKENS, clock);
  const digits = separator ? String.raw`\d[${separator}]\d\d?[${separator}]\d\d?` : String.raw`\d{6}`;
  const withFraction = new RegExp(String.raw`^(.*${digits})[.,](\d+)(.*)$`);
  return (text) => {
    const [, before, fraction = "", after] = withFraction.exec(text) ?? [];
    const millis = Number(fraction.padEnd(3, "0").slice(0, 3));
    const time = before === undefined ? Number.NaN : parseWith(before + after, whole) + millis;
    return Number.isNaN(time) ? parseWith(text, whole) : time;
  };
}

const hasShortYear = (text: string, time: number) =>
  time < YEAR_1000 && !text.includes(String(new Date(time).getUTCFullYear()).padStart(4, "0"));

/** Reads text by a pattern, with or without a zone's name after it. NaN if it does not fit. */
export function patternReader(format: string, zone: Zone, zoneByName: ZoneByName): (text: string) => number {
  const parseText = withAnyFraction(usable(format));
  const carriesOffset = /[Xx]/.test(tokensOf(format));
  function read(text: string, name?: string): number {
    const time = parseText(text);
    if (Number.isNaN(time) || hasShortYear(text, time)) return Number.NaN;
    return carriesOffset ? time : name === undefined ? zone(time) : zoneByName(name.toLowerCase(), time);
  }
  return (text) => {
    const time = read(text);
    if (!Number.isNaN(time)) return time;
    const [, before, zoneName] = TRAILING_ZONE.exec(text) ?? [];
    return before === undefined ? time : read(before, zoneName);
  };
}

/** Why a text that nearly fits a pattern was refused: its year, or the zone name after it. */
export function nearMiss(text: string, format: string): { isShortYear: boolean; zoneName?: string } {
  const [, before = text, zoneName] = TRAILING_ZONE.exec(text) ?? [];
  const parseText = withAnyFraction(usable(format));
  const [whole, part] = [parseText(text), parseText(before)];
  return {
    isShortYear: hasShortYear(text, whole) || hasShortYear(text, part),
    zoneName: Number.isNaN(part) ? undefined : zoneName,
  };
}
