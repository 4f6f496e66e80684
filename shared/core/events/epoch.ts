/** How many places the decimal point moves to give milliseconds. */
const SHIFTS = new Map([
  ["s", 3],
  ["ms", 0],
  ["us", -3],
  ["ns", -6],
  ["ticks", -4],
  ["filetime", -4],
]);

/** .NET counts its ticks from the year 1, and Windows its file times from 1601. */
const ORIGINS: Record<string, number> = { ticks: Date.parse("0001-01-01T00:00Z"), filetime: Date.UTC(1601, 0) };

export const isEpochUnit = (format: string): boolean => SHIFTS.has(format);

export const EPOCH_TEXT = /^([+-]?)(\d+)(?:\.(\d*))?(?:e([+-]?\d\d?))?$/i;

const [MONTH, DAY] = ["(?:0[1-9]|1[0-2])", String.raw`(?:0[1-9]|[12]\d|3[01])`];
const [YEAR, HOUR, SIXTY] = [String.raw`(?:19[7-9]\d|20\d\d)`, String.raw`(?:[01]\d|2[0-3])`, String.raw`[0-5]\d`];

/** Other formats whose numbers have the size of an epoch time. Read as one, each would give a date before 1991. */
const LOOKALIKES: [digits: RegExp, format: string][] = [
  [new RegExp(`^${YEAR}${MONTH}${DAY}${HOUR}${SIXTY}$`), "yyyyMMddHHmm"],
  [new RegExp(`^[1-3]\\d${MONTH}${DAY}${HOUR}${SIXTY}${SIXTY}$`), "yyMMddHHmmss"],
  [new RegExp(`^${DAY}${MONTH}${YEAR}${HOUR}${SIXTY}$`), "ddMMyyyyHHmm"],
  [new RegExp(`^${MONTH}${DAY}${YEAR}${HOUR}${SIXTY}$`), "MMddyyyyHHmm"],
  [/^6(?:2[7-9]|[3-5]\d)\d{15}$/, "ticks"],
  [/^1(?:2[2-9]|[34]\d)\d{15}$/, "filetime"],
];

/** The `timeFormat` of a number that only looks like an epoch time, such as 202603041706. */
export const lookalikeOf = (size: number): string | undefined =>
  (size >= 1e11 && size < 4e11) || (size >= 1e17 && size < 7e17)
    ? LOOKALIKES.find(([digits]) => digits.test(String(size)))?.[1]
    : undefined;

const TEN_DIGIT_DATES: [digits: RegExp, format: string][] = [
  [new RegExp(`^${YEAR}${MONTH}${DAY}${HOUR}$`), "yyyyMMddHH"],
  [new RegExp(`^[1-3]\\d${MONTH}${DAY}${HOUR}${SIXTY}$`), "yyMMddHHmm"],
];

/** 2026030417 is also a time in 2034 as epoch seconds, so only a whole column of such numbers shows them to be dates. */
export const tenDigitDateFormat = (texts: string[]): string | undefined =>
  TEN_DIGIT_DATES.find(([digits]) => texts.every((text) => digits.test(text)))?.[1];

export function unitBySize(size: number): string | undefined {
  if (size >= 1e8 && size <= 1e10) return "s";
  if (size >= 1e11 && size <= 1e13) return lookalikeOf(size) ? undefined : "ms";
  if (size >= 1e14 && size <= 1e16) return "us";
  if (size >= 1e17 && size <= 1e19) return lookalikeOf(size) ? undefined : "ns";
  return undefined;
}

/** Spreadsheets round to `1.77348E+12`. With a small e it counts as rounded only up to six digits, as awk and `%g` write. */
const SHORTENED = /^\d(?:(?:[.,]\d{0,8})?E|(?:[.,]\d{0,5})?e)\+(?:0?[89]|1\d)$/;

/** Whether an epoch time has lost the digits of its seconds, as `1.77348E+12` has. */
export const isRoundedTime = (text: string): boolean => SHORTENED.test(text);

/** Splits an epoch time at the millisecond. It works on the digits, as floating point would round 1767225600.001 s down. */
function splitAtMillis(text: string, unit: string) {
  const match = EPOCH_TEXT.exec(text);
  const shift = SHIFTS.get(unit);
  if (!match || shift === undefined || (match[4] !== undefined && isRoundedTime(text))) return undefined;
  const [, sign, whole = "", fraction = "", exponent = 0] = match;
  const point = whole.length + Number(exponent) + shift;
  const digits = "0".repeat(Math.max(0, -point)) + (whole + fraction).padEnd(point, "0");
  const at = Math.max(0, point);
  return { isNegative: sign === "-", millis: Number(digits.slice(0, at)), finer: digits.slice(at) };
}

export function epochToMillis(value: number | string, unit = ""): number {
  if (unit === "ms" && typeof value === "number") return Math.floor(value);
  if (unit === "s" && Number.isInteger(value)) return Number(value) * 1000;
  const split = splitAtMillis(String(value), unit);
  if (!split) return Number.NaN;
  const { isNegative, millis, finer } = split;
  return (ORIGINS[unit] ?? 0) + (isNegative ? -millis - (/[1-9]/.test(finer) ? 1 : 0) : millis);
}

/** The part of a millisecond that `epochToMillis` rounds away. */
export function epochFraction(text: string, unit: string): number {
  const split = splitAtMillis(text, unit);
  const fraction = split?.finer ? Number(`0.${split.finer}`) : 0;
  return split?.isNegative && fraction > 0 ? 1 - fraction : fraction;
}
