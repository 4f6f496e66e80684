export type Json = null | boolean | number | string | Json[] | { [name: string]: Json };

export type Key = string | string[] | null;

export type Timing = "early" | "on_time" | "late";

/** The rule that ended a ruled session. */
export type EndedBy = "gap" | "cut" | "maxDuration" | "start" | "split" | "end" | "maxEvents";

/** What a session knows of its key's earlier sessions. */
export interface SessionHistory<Values = Record<string, Json>> {
  /** Counts the key's sessions from 1. */
  index: number;
  /** The time of the first session's first event. */
  since: string;
  /** The time of the last event of the session before this one. */
  previous: string | null;
  /** The aggregates named in `history.values`, over all those sessions and this one. */
  values: Values;
}

export interface Result<Values = Record<string, Json>, Name extends string = string> {
  /** Differs between results; a result sent again has the same id and body. */
  id: string;
  pipeline: Name;
  key: Key;
  /** The known session, for `intervals` windows. */
  interval?: string | number;
  start: string;
  end: string;
  first: string;
  last: string;
  durationMs: number;
  count: number;
  values: Values;
  timing: Timing;
  final: boolean;
  /** Ids of earlier results that this one supersedes. */
  replaces: string[];
  /** For a session with rules, the one that ended it. */
  endedBy?: EndedBy;
  /** For a pipeline with `history`. */
  history?: SessionHistory;
  /** Set on a session that would have been part of an earlier one, had that not been sealed already. */
  continues?: true;
  /** Set when the window has no event newer than those that `lull send --backfill` has loaded for its key. */
  backfill?: true;
  /** Aggregates cut short by a limit. */
  truncated?: string[];
  /** Aggregates whose value is an estimate. */
  approximate?: string[];
  /** Aggregates that missed events, because a deploy changed them while the window was open. */
  partial?: string[];
}

export const REJECT_REASONS = [
  "bad_json",
  "no_key",
  "bad_time",
  "bad_value",
  "future",
  "late",
  "no_window",
  "unpaired",
  "too_large",
] as const;

export type RejectReason = (typeof REJECT_REASONS)[number];

export interface Reject {
  /** On rejects from a queue: the same each time the reject is sent. */
  id?: string;
  reason: RejectReason;
  /** Null when unreadable input was bound for several pipelines. */
  pipeline: string | null;
  detail: string;
  event: unknown;
  line?: number;
  /** On some rejects from a queue: what `lull redrive` needs to offer the event as it first came. */
  origin?: {
    backfill?: true;
    /** Where the event lay in the array or the envelope that it was taken out of. */
    part?: string;
    /** It was redriven and rejected again. This names the first reject, so that the two count once. */
    redriveOf?: string;
  };
}

/** What became of events, counted once per pipeline they were offered to. */
export interface Counts {
  accepted: number;
  filtered: number;
  duplicate: number;
  tooShort: number;
  rejected: number;
  results: number;
}

export const noCounts = (): Counts => ({
  accepted: 0,
  filtered: 0,
  duplicate: 0,
  tooShort: 0,
  rejected: 0,
  results: 0,
});

export function addCounts(total: Counts, more: Counts): void {
  for (const name of Object.keys(more) as (keyof Counts)[]) total[name] += more[name];
}
