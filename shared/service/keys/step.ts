// One step of one key: the machine runs over a draft, and what it produces goes into the draft's outbox.
// A step is bounded. It may take only some of its events, or do only some of what is due, and the caller goes on.

import { type Counts, noCounts, type Result } from "../../core/base/outputs.js";
import type { Pipeline } from "../../core/config/plan.js";
import type { Reading } from "../../core/events/reading.js";
import type { Sink } from "../../core/machine/state.js";
import { timeInChain, touchMargin } from "../../core/machine/watermark.js";
import type { Services } from "../invocation/services.js";
import { identifyReject } from "../items/outbox.js";
import { PAGES_PER_STEP } from "../items/pages/paged-list.js";
import { SLICE_TIME } from "../settings/durations.js";
import { deduplicate, revocationOf } from "./deduplicate.js";
import type { Draft } from "./draft.js";
import { advanceDue, advanceOpened, openForEvents } from "./windows/advance.js";

export interface Stepped {
  counts: Counts;
  /** Sessions sealed that continue an earlier one. */
  continued: number;
  /** How many of its events it has dealt with. */
  taken: number;
  /** How many of those it has kept. `counts.accepted` leaves out events whose fate is decided later, as a pair's is. */
  added: number;
}

/** Does what the watermark and the clock have made due. */
export async function stepInTime(services: Services, draft: Draft): Promise<Stepped> {
  const { now, sink, stepped } = await begin(services, draft);
  await advanceDue(draft.key, now, sink);
  await draft.key.ids.forgetExpired(now.clock, draft.openFrom, PAGES_PER_STEP);
  return stepped;
}

/** Adds events in their order, for a slice's time. It takes at least one, unless windows that were due use up the step. */
export async function stepWithEvents(services: Services, draft: Draft, pipeline: Pipeline, readings: Reading[]) {
  const { host, settings } = services;
  const { key } = draft;
  const { now, sink, stepped } = await begin(services, draft);
  const events = await deduplicate(key.ids, readings);
  const add = await openForEvents(key, pipeline, events.fresh, now, sink);
  if (sink.isOutOfTime?.()) return stepped;
  const { openFrom } = draft;
  const take = (reading: Reading) => {
    if (!add(reading)) return false;
    stepped.added++;
    if (reading.arrival.isBackfill) draft.noteBackfill(reading.time);
    return true;
  };
  for (const reading of readings) {
    events.judge(reading, take);
    stepped.taken++;
    if (host.now() > now.clock + SLICE_TIME) break;
  }
  // A chain with no `id` can only have been fed the same window twice, which is no duplicate of the user's.
  if (pipeline.from === undefined || pipeline.spec.id !== undefined) stepped.counts.duplicate += events.duplicates;
  key.ids.remember(events.seen, now.clock + settings.rememberIds, openFrom);
  await advanceOpened(key, now, sink);
  await key.ids.forgetExpired(now.clock, draft.openFrom, 0);
  return stepped;
}

async function begin(services: Services, draft: Draft) {
  const { host, registry, settings } = services;
  const { definition, pk } = draft.target;
  const now = await draft.catchUp(registry.recordOf(definition.id));
  const stepped: Stepped = { counts: noCounts(), continued: 0, taken: 0, added: 0 };
  const hasChains = registry.linksFrom(definition.id).length > 0;
  let until: number | undefined;
  const sink: Sink = {
    counts: stepped.counts,
    // The time counts from the first window, so that slow reads of pages cannot use it up.
    isOutOfTime() {
      until ??= host.now() + SLICE_TIME;
      return host.now() > until;
    },
    result: (body) => draft.enqueue({ to: "results", body }),
    reject: (reject, identity) => draft.enqueue({ to: "rejects", body: identifyReject(reject, pk, identity) }),
    sealed: hasChains ? (body, time) => enqueueForChains(services, draft, body, time) : undefined,
    revoked: (knownBy, time) =>
      draft.key.ids.remember(revocationOf(knownBy, time, now.clock), now.clock + settings.rememberIds, -Infinity),
    continued: () => stepped.continued++,
  };
  return { now, sink, stepped };
}

/** A deploy can make a window end behind a chain's watermark. It is then fed at that watermark, and so is not late. */
function enqueueForChains({ registry }: Services, draft: Draft, body: Result, lastInstant: number): void {
  const time = Math.max(lastInstant, draft.feedsFrom);
  const times = registry.linksFrom(draft.target.definition.id).flatMap(({ chainId }) => {
    const chain = registry.recordOf(chainId);
    const own = chain ? Math.max(timeInChain(chain, body, time), chain.watermark + touchMargin(chain)) : time;
    return own === time ? [] : [[chainId, own] as const];
  });
  draft.enqueue({ to: "downstream", body, time, times: times.length > 0 ? Object.fromEntries(times) : undefined });
}
