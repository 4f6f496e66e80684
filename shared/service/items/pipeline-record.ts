// A pipeline's entry in the control item. It is made before any of the pipeline's keys is written, and stays after a
// deploy removes the pipeline, until its windows have closed.

import { START_OF_TIME } from "../../core/base/limits.js";
import type { StoredDefinition } from "../../core/config/plan.js";
import type { NewestEventTime } from "../../core/machine/watermark.js";
import { invariant } from "./invariant.js";

export interface PipelineRecord
  extends Pick<StoredDefinition, "name" | "from" | "timedAt" | "type" | "allowedLateness" | "aliases"> {
  /** A hash of its stored definition. */
  revision: string;
  /** Missing until a release later than 0.1.0 has taken the pipeline over. */
  lineage?: string;
  /** The names of the pipelines that were chained to it when it was last deployed. */
  feeds: string[];
  /** Never falls. */
  watermark: number;
  /**
   * Windows that complete at or before this are sealed. It never falls, so a deploy that raises `allowedLateness`
   * reopens none. It lies between the watermark less `allowedLateness`, and the watermark.
   */
  sealedThrough: number;
  /** Where the definition on record sets its timers, and where earlier ones did. */
  timerSet: TimerSet;
  formerTimerSets: TimerSet[];
  /** Under the `event` watermark: the newest event time in force, and a newer one that waits for the queue to catch up. */
  newest?: NewestEventTime;
  pendingNewest?: NewestEventTime;
  /** With `from`: the time before which its upstreams open no more windows, and since when that has been published. */
  upstream?: { closedTo: number; at: number };
  /**
   * Set when a deploy has shortened the wait of `timedAt`. Windows that were sealed before it keep the times that they
   * were given, so the longer wait holds until all that end by `through` are delivered. `since` is on the clock.
   */
  formerWait?: { wait: number; since: number; through?: number };
  /** With `from`: the running pipelines that it followed before a deploy pointed it elsewhere. */
  formerUpstreams?: FormerUpstream[];
  /** After such a deploy: its upstream feeds it only the windows whose first event is at this time or later. */
  followsFrom?: number;
  /**
   * Set if it took over another's chains under a hold, to load history. By chain id: the former upstream's watermark.
   * The chain has counted the events before that time already, so it is fed no window that begins before it.
   */
  takeovers?: Record<string, number>;
  /** The highest manual watermark that came due while it was held. It is published when the hold ends. */
  heldRequest?: number;
  /** Set while sweeps have left timers undone that were due at `watermark`. `since` is when that was published. */
  backlog?: { watermark: number; since: number };
  /** Set while heads of format 1 may be left. `since` is when a sweep first saw that. */
  format1?: { since?: number };
  /** When a sweep first saw that no deployed pipeline has this record. */
  retiredAt?: number;
}

/** Timers are kept apart by seal offset, so that each still tells a chain the truth after a deploy changes that. */
export interface TimerSet {
  /** How long before its timer a window may have ended. */
  sealOffset: number;
  /** How long before `sealedThrough` a new window may still end. Only session rules make it more than 0. */
  lookback: number;
  retiredAt?: number;
}

/** It feeds the chain those of its windows whose first event is at `from` or later, and before `until`. */
export interface FormerUpstream {
  id: string;
  from: number;
  until: number;
  /** The clock when the chain was pointed elsewhere. */
  leftAt: number;
}

type Renamed = "sealedThrough" | "timerSet" | "formerTimerSets" | "newest" | "pendingNewest";

/** The names are those of the released formats. Format 1 lacks `feeds`, `floor` and `lanes`. */
export interface StoredRecord extends Omit<PipelineRecord, Renamed> {
  floor?: number;
  lanes?: { trail: number; reach: number; retiredAt?: number }[];
  seen?: NewestEventTime;
  sighted?: NewestEventTime;
}

export function decodeRecord({ floor, lanes = [], seen, sighted, ...rest }: StoredRecord): PipelineRecord {
  const sets = lanes.map(
    ({ trail, reach, retiredAt }): TimerSet => ({ sealOffset: trail, lookback: reach, retiredAt }),
  );
  return {
    ...rest,
    sealedThrough: floor ?? START_OF_TIME,
    timerSet: sets.pop() ?? { sealOffset: rest.allowedLateness, lookback: 0 },
    formerTimerSets: sets,
    newest: seen,
    pendingNewest: sighted,
  };
}

export function encodeRecord(record: PipelineRecord): StoredRecord {
  const { sealedThrough, timerSet, formerTimerSets, newest, pendingNewest, ...rest } = record;
  const lanes = [...formerTimerSets, timerSet].map(({ sealOffset, lookback, retiredAt }) => ({
    trail: sealOffset,
    reach: lookback,
    retiredAt,
  }));
  return { ...rest, floor: sealedThrough, lanes, seen: newest, sighted: pendingNewest };
}

/** Keeps `sealedThrough` up with the watermark. */
export function raiseSealedThrough(record: PipelineRecord): void {
  record.sealedThrough = Math.max(record.sealedThrough, record.watermark - record.allowedLateness);
}

export function checkRecord({ watermark, sealedThrough }: PipelineRecord, before: PipelineRecord | undefined): void {
  const values = { watermark, sealedThrough, "watermark before": before?.watermark, before: before?.sealedThrough };
  invariant(sealedThrough <= watermark, "sealedThrough never passes the watermark", values);
  if (!before) return;
  invariant(watermark >= before.watermark, "a pipeline's watermark never falls", values);
  invariant(sealedThrough >= before.sealedThrough, "a pipeline's sealedThrough never falls", values);
}
