import { DAY, HOUR, MINUTE, SECOND } from "../base/duration.js";

const MOST_DATES = 1000;

/** For each day, the character codes of an ISO time on that day. Each call overwrites the time of day. */
const known = new Map<number, number[]>();

function codesOf(day: number): number[] {
  let codes = known.get(day);
  if (!codes) {
    if (known.size > MOST_DATES) known.clear();
    codes = Array.from(new Date(day * DAY).toISOString(), (char) => char.charCodeAt(0));
    known.set(day, codes);
  }
  return codes;
}

function putDigits(codes: number[], value: number, end: number, count: number): void {
  for (let at = end - 1, rest = value | 0; at >= end - count; at--, rest = (rest / 10) | 0)
    codes[at] = 48 + (rest % 10);
}

/**
 * Gives what `toISOString` does, several times as fast, since every result holds four times. It builds one flat string,
 * because a string joined from parts is slower to write out.
 */
export function isoTime(time: number): string {
  const day = Math.floor(time / DAY);
  const ms = (time - day * DAY) | 0;
  const codes = codesOf(day);
  const end = codes.length - 1;
  putDigits(codes, ms / HOUR, end - 10, 2);
  putDigits(codes, (ms % HOUR) / MINUTE, end - 7, 2);
  putDigits(codes, (ms % MINUTE) / SECOND, end - 4, 2);
  putDigits(codes, ms, end, 3);
  return String.fromCharCode(...codes);
}
