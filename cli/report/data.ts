import type { Totals } from "../pages/totals.js";

/** What the report's page draws. Its size does not grow with the input. Times and durations are in milliseconds. */
export interface ReportData {
  source: string;
  totals: Totals;
  pipelines: PipelineData[];
}

export type Bar = [label: string, count: number];

/** From `from`, up to but not including `to`. */
export type Bin = [from: number, to: number, count: number];

export interface PipelineData {
  name: string;
  noun: "session" | "window";
  windows: number;
  keys: number;
  /** Absent when there are no windows. */
  shape?: Shape;
  pauses?: Pauses;
}

export interface Shape {
  /** These two, `starts` and `timeline` leave out the strays. */
  first: number;
  last: number;
  strays?: Strays;
  medianDuration: number;
  medianEvents: number;
  /** Windows of one event. */
  singles: number;
  /** Of the windows whose events span some time. */
  durations: Bin[];
  medianLasting: number | undefined;
  sizes: Bin[];
  /** Windows by the time of their first event. */
  starts: Bin[];
  timeline: Timeline;
}

/** Windows so far in time from the rest that a chart with them would show nothing, and when the first and last began. */
export interface Strays {
  count: number;
  first: number;
  last: number;
}

/** The busiest keys of the busiest stretch. Windows too close to tell apart are drawn as one span. */
export interface Timeline {
  from: number;
  to: number;
  isWhole: boolean;
  /** How many keys have a window in the stretch. */
  keys: number;
  rows: { key: string; label: string; spans: Span[] }[];
}

export type Span = [first: number, last: number, events: number, windows: number];

export interface Pauses {
  /** The gap of this run. */
  gap: number;
  /** Whether nothing but one gap ends this run's sessions, as the candidates assume. */
  isGapAlone: boolean;
  bins: Bin[];
  /** Events at the same instant as the one before, which a log scale cannot show. */
  instant: number;
  candidates: { gap: number; sessions: number }[];
  valley?: Valley;
}

/** The lengths of pause that are rarest between the short ones and the long, and their middle, all rounded. */
export interface Valley {
  from: number;
  to: number;
  gap: number;
}
