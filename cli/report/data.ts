/** What the report's page draws. Its size does not grow with the input. */
export interface ReportData {
  source: string;
  read: number;
  rejects: Bar[];
  pipelines: PipelineData[];
}

export type Bar = [label: string, count: number];

export interface PipelineData {
  name: string;
  noun: "session" | "window";
  windows: number;
  keys: number;
  durations: Bar[];
  sizes: Bar[];
  /** The keys with the most windows. Those too close to tell apart are drawn as one span. */
  timeline: { key: string; spans: Span[] }[];
  pauses?: Pauses;
}

export type Span = [first: number, last: number, events: number, windows: number];

export interface Pauses {
  /** The gap of this run. */
  gap: string;
  /** Per candidate gap: the pauses that it bridges and the one before does not, and the sessions it would give. */
  candidates: { gap: string; pauses: number; sessions: number }[];
  /** Pauses that no candidate bridges. */
  longer: number;
}
