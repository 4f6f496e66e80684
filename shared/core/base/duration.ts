/** Text with a unit: `500ms`, `10s`, `30m`, `1h30m`, `7d`. `meaning` only tells `defineConfig` to check it. */
export type Duration = string & { readonly meaning?: "duration" };

export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A hundred years, which keeps every window's end within the range of `Date`. */
export const MAX_DURATION = 36_500 * DAY;

const UNITS = Object.entries({ d: DAY, h: HOUR, m: MINUTE, s: SECOND, ms: 1 });
const WHOLE = /^(?:\d+(?:\.\d+)?(?:ms|s|m|h|d) ?)+$/;
const PART = /([\d.]+)(ms|s|m|h|d)/g;

export const DURATION_FORMS = "a duration with a unit, such as 500ms, 10s, 30m, 1h30m or 7d";

/** Whole milliseconds, or undefined if the text is no duration. */
export function parseDuration(text: string): number | undefined {
  if (text.length > 64 || !WHOLE.test(text)) return undefined;
  let total = 0;
  for (const [, amount, given] of text.matchAll(PART)) {
    for (const [unit, size] of UNITS) if (unit === given) total += Number(amount) * size;
  }
  return total <= MAX_DURATION ? Math.round(total) : undefined;
}

/** The two largest units, for people to read. */
export function formatDuration(ms: number): string {
  const parts: string[] = [];
  let rest = Math.round(Math.abs(ms));
  for (const [unit, size] of UNITS) {
    if (rest >= size) parts.push(`${Math.floor(rest / size)}${unit}`);
    rest %= size;
  }
  return (ms < 0 ? "-" : "") + (parts.slice(0, 2).join("") || "0s");
}
