import { simulate } from "lull-sessions/testing";

// Timelines count in seconds since the epoch.

export const event = (ts, fields = {}) => ({ event: { user: "a", ts, ...fields } });
export const watermark = (seconds) => ({ watermark: seconds * 1000 });
export const wait = (duration) => ({ wait: duration });
export const END = { watermark: "end" };
export const SESSIONS = { type: "session", gap: "10s" };

export const seconds = (iso) => Date.parse(iso) / 1000;

/** A pipeline keyed by `user` and timed by `ts`. */
export const pipelineOf = (options) => ({ key: "user", time: "ts", timeFormat: "s", window: SESSIONS, ...options });

/** Also gives each result as `start-end xCount` (`spans`), with its timing and step (`panes`), and rejects' reasons. */
export async function play(options, steps, watermark = { type: "manual" }) {
  const { results, rejects } = await simulate({ watermark, pipelines: { p: pipelineOf(options) } }, steps);
  const spans = results.map(({ start, end, count }) => `${seconds(start)}-${seconds(end)} x${count}`);
  const panes = results.map(({ timing, final, step }, at) => `${step}: ${spans[at]} ${timing}${final ? " final" : ""}`);
  return { results, rejects, spans, panes, reasons: rejects.map(({ reason }) => reason) };
}

/** The spans that events give when none is late. */
export const spansOf = async (window, ...events) =>
  (await play({ window }, [...events.map((one) => (typeof one === "number" ? event(one) : one)), END])).spans;
