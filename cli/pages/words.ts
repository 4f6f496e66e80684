import type { Key } from "../../shared/core/base/outputs.js";

export const figure = (count: number): string => count.toLocaleString("en");

export const counted = (count: number, noun: string): string => `${figure(count)} ${noun}${count === 1 ? "" : "s"}`;

/** "12 of 500 keys", or "12 keys" when that is all of them. */
export const someOf = (shown: number, total: number, noun: string): string =>
  `${shown < total ? `${figure(shown)} of ` : ""}${counted(total, noun)}`;

/** In UTC, to the second. */
export const stamp = (time: number | string): string => new Date(time).toISOString().replace("T", " ").slice(0, -5);

export const keyText = (key: Key): string => (key === null ? "all events" : [key].flat().join(", "));

export const clipped = (text: string, length = 400): string =>
  text.length > length ? `${text.slice(0, length)}…` : text;

/** The end has its date only if that differs from the start's. */
export function stretchText(start: number, end: number): string {
  const [from, to] = [stamp(start), stamp(end)];
  return `${from} to ${from.slice(0, -9) === to.slice(0, -9) ? to.slice(-8) : to}`;
}
