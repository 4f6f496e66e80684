import { sumBy } from "es-toolkit";
import { maxOf } from "../../core/base/collections.js";
import { SECOND } from "../../core/base/duration.js";
import { START_OF_TIME } from "../../core/base/limits.js";
import type { Sighting } from "../../core/machine/watermark.js";

/** Messages sent from `from` on may be unprocessed, until the clock reaches `until`. */
export interface Hold {
  reason: "backlog" | "failure";
  from: number;
  until: number;
}

/** What one ingest container tells the sweeper. */
export interface Bulletin {
  at: number;
  /** When the newest marker it has handled was sent. */
  marker: number;
  handled: [at: number, messages: number][];
  holds: Hold[];
  /** By pipeline id, under the `event` watermark. */
  seen: Record<string, Sighting>;
}

/** Handled messages this recent stand for the traffic that a healthy queue may hold. */
export const RECENT = 90 * SECOND;

export interface Evidence {
  now: number;
  bulletins: Bulletin[];
  /** The input queue's waiting and in-flight messages, now and at the sweep before. */
  queued: number;
  queuedBefore: number;
}

export interface Progress {
  /** Every message sent before this is taken to be processed. */
  upTo: number;
  heldBy?: Hold["reason"] | "queue" | "marker";
}

/** How far the input queue has been processed. A heuristic: SQS gives no order and only approximate counts. */
export function inputProgress({ now, bulletins, queued, queuedBefore }: Evidence): Progress {
  // An unprocessed message from before the last marker was in the queue both then and now.
  const recentlyHandled = sumBy(
    bulletins.flatMap(({ handled }) => handled),
    ([at, messages]) => (at >= now - RECENT ? messages : 0),
  );
  if (Math.min(queued, queuedBefore) > recentlyHandled) return { upTo: START_OF_TIME, heldBy: "queue" };

  const marker = Math.max(
    START_OF_TIME,
    maxOf(bulletins, (bulletin) => bulletin.marker),
  );
  let progress: Progress = { upTo: marker, heldBy: marker < now - 2 * RECENT ? "marker" : undefined };
  for (const { from, until, reason } of bulletins.flatMap(({ holds }) => holds)) {
    if (until > now && from < progress.upTo) progress = { upTo: from, heldBy: reason };
  }
  return progress;
}
