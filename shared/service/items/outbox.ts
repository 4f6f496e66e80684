// A key's outbox holds what its commits have produced, until that is known to have been sent.
// An entry never changes once it is stored, so whoever sends it, however often, sends the same message.

import { digest } from "../../core/base/hash.js";
import type { Reject, Result } from "../../core/base/outputs.js";
import { fitReject } from "../../core/events/reject.js";
import type { Codec } from "./pages/paged-list.js";
import type { Bounds } from "./pages/pages.js";

export type OutboxEntry = { to: "results"; body: Result } | { to: "rejects"; body: SentReject } | ChainEntry;

export type Destination = OutboxEntry["to"];

export type SentReject = Reject & { id: string };

/** A sealed window on its way to the pipelines that are chained to its own. */
export interface ChainEntry {
  to: "downstream";
  body: Result;
  /** Its event time there. That is part of its identity, so a second delivery must use the same. */
  time: number;
  /** By id, the time for each chain that has another: it has `timedAt`, or its watermark had passed `time` already. */
  times?: Record<string, number>;
}

/**
 * An entry's place in the order in which pages are opened. Chains come first, so that a queue that refuses cannot hold
 * them back. Formats 1 and 2 gave every page the place 0.
 */
export const PLACES = { downstream: 0, results: 1, rejects: 2 };

/** Whether an outbox, or a page of it, may hold an entry for a chain. */
export const owesChain = ({ from }: Bounds): boolean => from === PLACES.downstream;

export const outboxCodec: Codec<OutboxEntry> = {
  encode(entry) {
    const { to, body } = entry;
    return to === "downstream" ? { to, body, time: entry.time, times: entry.times } : { to, body };
  },
  decode: (stored) => stored as OutboxEntry,
  bounds: ({ to }) => ({ from: PLACES[to], to: PLACES[to], due: Infinity, clockDue: Infinity }),
};

/** Gives a reject the id that it keeps however often it is made. `identity` tells it from the pipeline's others. */
export function identifyReject(reject: Reject, ...identity: unknown[]): SentReject {
  // The detail of `future` differs when its event is sent again, and one id must not have two bodies.
  const parts = [reject.pipeline, ...identity, ...(reject.reason === "future" ? [reject.detail] : [])];
  return fitReject({ id: digest(JSON.stringify(parts), 22), ...reject }) as SentReject;
}
