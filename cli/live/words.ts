import type { Key, Result } from "../../shared/core/base/outputs.js";

// Runs in the browser.

export const keyText = (key: Key): string => (key === null ? "all events" : [key].flat().join(", "));

/** In UTC, as results are. */
export const timeOfDay = (time: number | string): string => new Date(time).toISOString().slice(-13, -5);

export const eventCount = ({ count }: Pick<Result, "count">): string => `${count} event${count === 1 ? "" : "s"}`;

export const clipped = (text: string): string => (text.length > 400 ? `${text.slice(0, 400)}…` : text);
