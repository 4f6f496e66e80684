import { DAY, HOUR, MINUTE, SECOND } from "../base/duration.js";

const padded = (length: number) =>
  Array.from({ length: 10 ** length }, (_, value) => String(value).padStart(length, "0"));
const TWO_DIGITS = padded(2);
const THREE_DIGITS = padded(3);

const MOST_DATES = 1000;
const dates = new Map<number, string>();

function dateOf(day: number): string {
  if (dates.size > MOST_DATES) dates.clear();
  if (!dates.has(day)) dates.set(day, new Date(day * DAY).toISOString().slice(0, -13));
  return dates.get(day)!;
}

/** As `toISOString`, several times as fast: every result needs four. */
export function isoTime(time: number): string {
  const day = Math.floor(time / DAY);
  const ms = time - day * DAY;
  const part = (unit: number) => TWO_DIGITS[Math.floor(ms / unit) % 60];
  return `${dateOf(day)}${part(HOUR)}:${part(MINUTE)}:${part(SECOND)}.${THREE_DIGITS[ms % SECOND]}Z`;
}
