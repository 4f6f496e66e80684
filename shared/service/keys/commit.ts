// Changes many keys, each by itself: one's failure harms no other. The conditional write of a head is its only commit
// point. The keys go in step, so that they can share their reads and their timer items:
//
//   read heads -> edit -> timer items -> intent, new pages -> head, if its token is still the one read -> clean up
//
// A write can land and still be reported as failed. So an edit must be harmless on a head that already has its effect,
// and a caller must not assume that a change which is not reported as committed has not happened.

import { groupBy, mapConcurrently } from "../../core/base/collections.js";
import { CALLS_AT_ONCE } from "../../core/base/limits.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import { backOff, OutOfTimeError } from "../../ports/host.js";
import { type Item, readItems } from "../../ports/table/table.js";
import type { Services } from "../invocation/services.js";
import { headKey } from "../items/format.js";
import { decodeHead, type Head } from "../items/head.js";
import { deletePages, intentsFor, settleIntents } from "../items/intents.js";
import { MissingPage } from "../items/pages/pages.js";
import { keysWithReceipt } from "../items/receipts.js";
import { setTimers, timerShardCount } from "../items/timers.js";
import { SLICE_TIME } from "../settings/durations.js";
import { Draft, type Finished } from "./draft.js";
import type { Cover } from "./timer-rules.js";

export interface CommitServices extends Pick<Services, "table" | "host" | "cache" | "settings"> {
  registry: Pick<Services["registry"], "refresh" | "recordOf">;
}

export interface Change<Outcome = unknown> {
  target: Draft["target"];
  cover: Cover;
  /** The head's item, where an earlier commit has left it at hand. */
  known?: { item: Item | undefined };
  /** A head with one of these tokens is written even if unchanged, so that a writer who read it must start again. */
  fences?: (string | null)[];
  /** Empties the head of all but its `watermark` and `sealedThrough`, and always writes it. */
  erases?: boolean;
  /** Runs again on a fresh draft after every conflict. */
  edit(draft: Draft): Promise<Outcome>;
}

export interface Committed<C extends Change = Change> {
  state: "committed";
  change: C;
  outcome: Awaited<ReturnType<C["edit"]>>;
  draft: Draft;
  /** The head as it now stands, and its item. */
  head: Head;
  item: Item | undefined;
}

export type Settled<C extends Change> =
  | Committed<C>
  | { state: "failed"; change: C; error: unknown }
  /** Its time ran out. */
  | { state: "deferred"; change: C };

/** What a change's earlier rounds have left for the next to look into. */
interface EarlierRounds<C extends Change> {
  change: C;
  /** The last draft that was written with no word that it landed. */
  unconfirmed?: Proposal<C>;
  /** The intents of drafts that lost. */
  lostIntents: Item[];
  /** The token of a head that named a missing page. If the next read finds the same head, the page is really lost. */
  lackedPage?: string;
}

interface Proposal<C extends Change> extends Finished, Pick<Committed<C>, "outcome" | "draft"> {
  /** The item that it replaces. */
  base: Item | undefined;
  intents: Item[];
}

type Attempt<C extends Change> =
  | (EarlierRounds<C> & { state: "unread"; known?: Change["known"] })
  | (EarlierRounds<C> & { state: "read"; base: Item | undefined; head: Head })
  | (EarlierRounds<C> & { state: "drafted"; proposal: Proposal<C> })
  | Settled<C>;

type In<C extends Change, State> = Extract<Attempt<C>, { state: State }>;

const inState = <C extends Change, State extends Attempt<C>["state"]>(attempts: Attempt<C>[], state: State) =>
  attempts.filter((attempt): attempt is In<C, State> => attempt.state === state);

const again = <C extends Change>(
  { change, lostIntents }: EarlierRounds<C>,
  more: Partial<EarlierRounds<C>> = {},
): Attempt<C> => ({
  state: "unread",
  change,
  lostIntents,
  ...more,
});

/** The deadline ends the rounds sooner than this, except on a pretend clock that stands still. */
const MAX_ROUNDS = 200;

export interface CommitOptions {
  /** The clock after which no round but the first begins. */
  until: number;
  /** Makes the first read the cheaper kind. Only for changes that write, or that need no fresh head. */
  mayBeStale?: boolean;
}

/** Answers in the order of the changes, which must be of different keys. */
export async function commitAll<C extends Change>(
  services: CommitServices,
  changes: C[],
  { until, mayBeStale = false }: CommitOptions,
): Promise<Settled<C>[]> {
  const { host } = services;
  let attempts = changes.map(
    (change): Attempt<C> => ({ state: "unread", change, known: change.known, lostIntents: [] }),
  );
  // Users' aggregates may be slow. One at a time, no edit can begin after the time for edits is up.
  const editsAtOnce = changes.some(({ target }) => target.definition.aggregates.some(({ fallible }) => fallible))
    ? 1
    : CALLS_AT_ONCE;
  let failure: { error: unknown } | undefined;
  try {
    for (let round = 0; inState(attempts, "unread").length > 0 && (round === 0 || host.now() < until); round++) {
      if (round === MAX_ROUNDS) throw new OutOfTimeError();
      if (round > 0) await backOff(host, round - 1);
      attempts = await readHeads(services, attempts, mayBeStale && round === 0);
      attempts = await dropSentOutboxes(services, attempts);
      attempts = await advance(services, attempts, "read", editsAtOnce, (one) => edit(services, one));
      attempts = await setTimersFirst(services, attempts);
      attempts = await advance(services, attempts, "drafted", CALLS_AT_ONCE, (one) => write(services, one));
    }
  } catch (error) {
    failure = { error };
  }
  return attempts.map((attempt) => {
    if (attempt.state === "committed" || attempt.state === "failed") return attempt;
    return { change: attempt.change, ...(failure ? { state: "failed", ...failure } : { state: "deferred" }) };
  });
}

/** Takes each attempt that is in `state` one step on. Those that get no turn within a slice's time start again. */
function advance<C extends Change, State extends "read" | "drafted">(
  { host }: CommitServices,
  attempts: Attempt<C>[],
  state: State,
  atOnce: number,
  step: (attempt: In<C, State>) => Promise<Attempt<C>>,
): Promise<Attempt<C>[]> {
  const until = host.now() + SLICE_TIME;
  return mapConcurrently(attempts, atOnce, async (attempt): Promise<Attempt<C>> => {
    if (attempt.state !== state) return attempt;
    if (host.now() > until) return again(attempt as EarlierRounds<C>);
    return step(attempt as In<C, State>).catch((error) => ({ state: "failed", change: attempt.change, error }));
  });
}

async function readHeads<C extends Change>(services: CommitServices, attempts: Attempt<C>[], mayBeStale: boolean) {
  const unread = inState(attempts, "unread").filter(({ known }) => !known);
  const keys = unread.map(({ change }) => headKey(change.target.pk));
  const items = await readItems(services.table, services.host, keys, { mayBeStale });
  const found = new Map(unread.map((attempt, at) => [attempt, items[at]]));
  return mapConcurrently(attempts, CALLS_AT_ONCE, async (attempt): Promise<Attempt<C>> => {
    if (attempt.state !== "unread") return attempt;
    const { change, known, unconfirmed, lackedPage } = attempt;
    const base = known ? known.item : found.get(attempt);
    if (base && base.token === unconfirmed?.item?.token) return conclude(services, attempt, unconfirmed);
    try {
      if (base && base.token === lackedPage) throw new MissingPage();
      const lostIntents = [...attempt.lostIntents, ...(unconfirmed?.intents ?? [])];
      return { state: "read", change, lostIntents, base, head: decodeHead(base) };
    } catch (error) {
      return { state: "failed", change, error };
    }
  });
}

/** Forgetting an outbox that has its receipt is not worth a write, so the head is taken to have had none. */
async function dropSentOutboxes<C extends Change>(services: CommitServices, attempts: Attempt<C>[]) {
  const claims = inState(attempts, "read").flatMap(({ change, head: { receipt } }) =>
    receipt ? [{ pk: change.target.pk, receipt }] : [],
  );
  const sent = await keysWithReceipt(services, claims);
  return attempts.map((attempt) =>
    attempt.state === "read" && sent.has(attempt.change.target.pk)
      ? { ...attempt, head: { ...attempt.head, outbox: undefined, receipt: undefined } }
      : attempt,
  );
}

const emptied = ({ watermark, sealedThrough }: Head): Head => ({ ...decodeHead(undefined), watermark, sealedThrough });

async function edit<C extends Change>(services: CommitServices, attempt: In<C, "read">): Promise<Attempt<C>> {
  const { change, lostIntents, base, head } = attempt;
  const token = base?.token ?? null;
  try {
    const draft = new Draft(services, change.target, change.erases ? emptied(head) : head);
    const outcome = (await change.edit(draft)) as Committed<C>["outcome"];
    const finished = await draft.finish(change.cover, change.erases ?? change.fences?.includes(token) ?? false);
    const intents = finished.item ? intentsFor(services, change.target.pk, token, draft.key.pages.touched) : [];
    const proposal = { ...finished, outcome, draft, base, intents };
    return finished.item ? { state: "drafted", change, lostIntents, proposal } : conclude(services, attempt, proposal);
  } catch (error) {
    if (!(error instanceof MissingPage)) throw error;
    return again(attempt, { lackedPage: base?.token });
  }
}

/** Timers are written before heads, so that no crash can leave a head without one. */
async function setTimersFirst<C extends Change>(
  services: CommitServices,
  attempts: Attempt<C>[],
): Promise<Attempt<C>[]> {
  const { host, registry, settings } = services;
  const needs = inState(attempts, "drafted").flatMap((attempt) => {
    const { timer: due, base, head } = attempt.proposal;
    return due === undefined ? [] : [{ ...attempt.change.target, attempt, head, due, base: base?.token ?? null }];
  });
  if (needs.length === 0) return attempts;
  await mapConcurrently([...groupBy(needs, ({ definition }) => definition)], 16, ([definition, timers]) => {
    const shard = Math.floor(host.random() * timerShardCount(settings.shards));
    return setTimers(services, { pipelineId: definition.id, sealOffset: sealOffsetOf(definition), shard }, timers);
  });

  // A sweep moves a chain's watermark to the earliest timer that it finds, but never past its upstream's published
  // `sealedThrough`. It may have missed the timers just written. So if `sealedThrough` has risen since a draft was
  // made, and the draft's window could end at or before it, the draft is made again.
  await registry.refresh();
  const overtaken = needs.filter(({ definition, head, due }) => {
    const published = registry.recordOf(definition.id)?.sealedThrough ?? -Infinity;
    return head.sealedThrough < published && due - sealOffsetOf(definition) <= published;
  });
  const redone = new Map<Attempt<C>, Attempt<C>>(overtaken.map(({ attempt }) => [attempt, again(attempt)]));
  return attempts.map((attempt) => redone.get(attempt) ?? attempt);
}

async function write<C extends Change>(services: CommitServices, attempt: In<C, "drafted">): Promise<Attempt<C>> {
  const { table } = services;
  const { proposal } = attempt;
  const { item, base, intents, draft } = proposal;
  for (const items of [intents, draft.key.pages.newItems()]) await mapConcurrently(items, 16, (one) => table.put(one));
  if (item && (await table.put(item, base?.token ?? null))) return conclude(services, attempt, proposal);
  return again(attempt, { unconfirmed: proposal });
}

/** Once a proposal is known to stand: deletes the pages that it released, and those of drafts that lost. */
async function conclude<C extends Change>(
  services: CommitServices,
  { change, lostIntents }: EarlierRounds<C>,
  { draft, outcome, head, base, intents, item: written }: Proposal<C>,
): Promise<Committed<C>> {
  const { pages } = draft.key;
  const item = written ?? base;
  if (written) for (const [token, { text }] of pages.created) services.cache.set(token, text);
  try {
    if (intents.length > 0) await deletePages(services, change.target.pk, pages.released, intents);
    if (lostIntents.length > 0) await settleIntents(services, change.target, item, lostIntents);
  } catch {
    // The change is safe, and the intents' timers will bring a sweep to finish this.
  }
  return { state: "committed", change, outcome, draft, head, item };
}
