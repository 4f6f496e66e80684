// What the machine keeps of one key, and what it exchanges with its caller. The machine has no clock and no storage:
// the caller gives it the time, calls `addEvent` and `advance`, and keeps the state between calls.

import type { Rank } from "../aggregates/rank.js";
import type { Counts, EndedBy, Key, Reject, Result } from "../base/outputs.js";
import type { EventObject } from "../events/json.js";
import type { Traits } from "../events/reading.js";

/**
 * An unsealed window; or a start or stop that waits to be paired; or a fragment of a ruled session.
 * Always `start <= first <= last <= end`, and `pending <= count`.
 */
export interface Window {
  start: number;
  end: number;
  interval: string | number | undefined;
  first: number;
  last: number;
  /** Events behind `values`: all of the window's, or when discarding those not yet reported. */
  count: number;
  /** One state per aggregate. */
  values: unknown[];
  /** How many of those events no result has covered yet. */
  pending: number;
  /** The clock when the first unreported event arrived. */
  since: number;
  /** Whether it has had its on-time result, or came too late for one. */
  complete: boolean;
  /** How many results it has had. */
  results: number;
  /** The results that its next one supersedes. */
  replaces: string[] | undefined;
  /** Aggregates that missed some of its events. */
  partial: string[] | undefined;
  /** Names further aggregate states, which the table has moved to pages. `Sink.spilledStatesOf` gives them. */
  spilled: unknown[] | undefined;
  endpoint: PairEndpoint | undefined;
  fragment: Fragment | undefined;
  /** Whether it would have joined a session that was sealed already. */
  continues: true | undefined;
  /** A hash of the history that its latest result gave. */
  shownHistory?: string;
  summary?: SummaryDetails;
}

/** Makes a window a fragment of a ruled session: one event, or the oldest ones folded together. */
export interface Fragment extends Traits {
  rank: Rank;
}

/** A ruled session as its fragments make it so far. It has results and triggers as a plain session has. */
export type Summary = Window & { summary: SummaryDetails };

export interface SummaryDetails {
  /** Of its first and last fragments. */
  firstRank: Rank;
  lastRank: Rank;
  /** Where the gap ends it, unless another rule does so sooner. */
  gapEnd: number;
  watched: Traits["watched"];
  endedBy: EndedBy;
  /** Set while a result in its `replaces` has events that now lie in another session. */
  isSplit: boolean;
}

/** A key's sessions up to and including some one of them, back to the last pause longer than `history.for`. */
export interface History {
  count: number;
  /** The times of the first and the last event. */
  since: number;
  last: number;
  /** By the aggregate's signature. */
  states: Record<string, unknown>;
  /** The signatures of aggregates that missed some of the events. */
  partial: string[] | undefined;
}

/** Makes a window the start or the stop of a pair. */
export interface PairEndpoint {
  role: "start" | "stop";
  rank: Rank;
  /** Kept for the reject, should it stay unpaired. */
  event: EventObject;
  line?: number;
  /** For an event with an id of its own: its identity and its delivery. */
  knownBy?: [identity: string, delivery: string];
}

export interface KeyState {
  key: Key;
  /** In order of start. */
  windows: Window[];
  /** The key's latest sealed session. */
  sealed?: SealedSession;
  /** Windows that complete at or before this are sealed, whatever `allowedLateness` has become since. */
  sealedThrough?: number;
  /** Under session rules, the watermark before which a walk would find nothing to report. */
  walkDue?: number;
  /** Under session rules, what the last walk found. It only saves time, and is never stored. */
  outline?: Outline;
  /** Set by a caller that leaves `windows` in the order that the machine gave them, which spares a sort. */
  isInOrder?: true;
  /** Of the sealed sessions. */
  history?: History;
  /** Where ruled sessions are corrected: one for each unsealed session, in the order of their first ranks. */
  summaries?: Summary[];
  /** A hash of the session limits by which the summaries were made. Absent if they may not match the fragments. */
  summarizedUnder?: string;
  /** The fragments added since the summaries were updated, which is in the same step, so these are never stored. */
  unsummarized?: Window[];
}

export interface Outline {
  /** One fragment that stands for the open session, if there is one. Its `values` mean nothing. */
  session: Window | undefined;
  /** Whether passive fragments wait before the session, which an earlier start would draw in. */
  isAfterPassive: boolean;
  /** How many more fragments it may take. */
  room: number;
}

/** The windows of a key that lie in pages its caller has not opened, and so are missing from `KeyState.windows`. */
export interface Unopened<W extends Window = Window> {
  /** Those that the caller has read all the same. The machine may look at these, but not change or drop them. */
  copies: readonly W[];
  /** No window that the machine cannot see starts before this, so a walk in event-time order must stop here. */
  unseenFrom: number;
  /** The same of `KeyState.summaries`. */
  summaries?: Unopened<Summary>;
}

export const ALL_OPEN: Unopened<never> = { copies: [], unseenFrom: Infinity };

export interface SealedSession {
  end: number;
  /** Whether an event at `end` would have joined it. */
  takesEnd?: true;
  /** How many ruled sessions have both begun and ended at `end`. They differ in nothing else. */
  instants?: number;
}

export interface Moment {
  watermark: number;
  clock: number;
}

/** Where the machine puts what it produces. */
export interface Sink {
  counts: Counts;
  result(result: Result): void;
  /** `identity` tells it from the key's other rejects. */
  reject(reject: Reject, identity: string): void;
  /** When present, given each window once, as it is sealed, with the time of its last instant. */
  sealed?(result: Result, time: number): void;
  /** When present, told of each event with an id that was taken and is rejected after all. */
  revoked?(knownBy: NonNullable<PairEndpoint["knownBy"]>, time: number): void;
  /** When present, told of each session that is sealed with `continues`. */
  continued?(): void;
  /**
   * Asked before each window is finished. Once it answers true, which it must go on doing, the other windows stay due.
   * The caller must then advance the key again before it adds an event.
   */
  isOutOfTime?(): boolean;
  /** The aggregate states that a window's `spilled` names. Only a caller that spills states needs it. */
  spilledStatesOf?(window: Window): unknown[][];
}
