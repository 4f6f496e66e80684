import { groupBy, mapConcurrently } from "../../core/base/collections.js";
import { CALLS_AT_ONCE } from "../../core/base/limits.js";
import { sealOffsetOf } from "../../core/machine/watermark.js";
import { backOff, type OutOfTime, OutOfTimeError } from "../../ports/host.js";
import { type Item, readItems } from "../../ports/table/table.js";
import { headKey } from "../items/format.js";
import { Head, type KeyAccess, type Target } from "../items/head.js";
import { deletePages, intentsFor, settleIntents } from "../items/intents.js";
import { MissingPage } from "../items/pages/pages.js";
import { areSent } from "../items/receipts.js";
import { setTimers, timerPartitions } from "../items/timers.js";

export interface CommitAccess extends KeyAccess {
  outOfTime: OutOfTime;
  /** Each pipeline's published floor, as it was a few seconds ago at most. */
  floors(): Promise<(pipelineId: string) => number>;
}

export interface Change<Outcome> {
  target: Target;
  /** The head, where it is at hand from an earlier commit. */
  known?: { item: Item | undefined };
  /** A head with one of these tokens is written even if nothing changes. */
  fences?: (string | null)[];
  /**
   * Runs again on a fresh head after every conflict. It must be harmless on a head that already has its effect,
   * because a write can land and still report a failed condition.
   */
  edit(head: Head): Promise<Outcome>;
}

export interface Committed<Outcome> {
  /** The head as it now stands. */
  item: Item | undefined;
  head: Head;
  outcome: Outcome;
}

export type Settled<Outcome> = Committed<Outcome> | { error: unknown };

interface Draft<Outcome> {
  head: Head;
  outcome: Outcome;
  next: Item | undefined;
  intents: Item[];
}

interface Try<Outcome> {
  change: Change<Outcome>;
  known: Change<Outcome>["known"];
  draft?: Draft<Outcome>;
  /** The token of a head whose page was missing. If it is still the head, the page is lost and not just replaced. */
  lackedPage?: string;
  /** Those of drafts that lost. */
  doubtful: Item[];
  settled?: Settled<Outcome>;
}

const MAX_ROUNDS = 200;

/**
 * Changes many keys, each by itself: one's failure harms no other. The conditional write of a head is its only commit
 * point. With `mayBeStale` the first read is the cheaper kind, for changes that either write or need no fresh head.
 * The keys go in step so that they can share their reads and their timer items.
 *
 *   timer  ->  intent, new pages  ->  head, if its token is still the one read  ->  delete released pages, intent
 */
export async function commitAll<Outcome>(
  access: CommitAccess,
  changes: Change<Outcome>[],
  mayBeStale = false,
): Promise<Settled<Outcome>[]> {
  const tries = changes.map((change): Try<Outcome> => ({ change, known: change.known, doubtful: [] }));
  const unsettled = () => tries.filter(({ settled }) => !settled);
  /** A step that fails for one key fails only that key. */
  const each = (step: (one: Try<Outcome>) => Promise<void>) =>
    mapConcurrently(unsettled(), CALLS_AT_ONCE, (one) =>
      step(one).catch((error) => void Object.assign(one, { settled: { error } })),
    );

  try {
    for (let round = 0; unsettled().length > 0; round++) {
      if (round === MAX_ROUNDS || access.outOfTime()) throw new OutOfTimeError();
      if (round > 0) await backOff(access.host, round - 1);
      await readHeads(access, unsettled(), mayBeStale && round === 0);
      const heads = new Map<Try<Outcome>, Head>();
      await each(async (one) => {
        await reviewLastDraft(access, one);
        if (!one.settled) heads.set(one, new Head(access, one.change.target, one.known!.item));
      });
      await dropSentOutboxes(access, [...heads.values()]);
      await each((one) => prepare(access, one, heads.get(one)!));
      await setTimersFor(access, unsettled());
      await each((one) => write(access, one));
    }
  } catch (error) {
    for (const one of unsettled()) one.settled = { error };
  }
  return tries.map(({ settled }) => settled!);
}

async function readHeads({ table, host }: KeyAccess, tries: Try<unknown>[], mayBeStale: boolean): Promise<void> {
  const unread = tries.filter(({ known }) => !known);
  const items = await readItems(
    table,
    host,
    unread.map(({ change }) => headKey(change.target.pk)),
    { mayBeStale },
  );
  for (const [at, one] of unread.entries()) one.known = { item: items[at] };
}

async function reviewLastDraft<Outcome>(access: KeyAccess, one: Try<Outcome>): Promise<void> {
  const { draft, lackedPage } = one;
  const token = one.known!.item?.token;
  if (lackedPage !== undefined && lackedPage === token) throw new MissingPage();
  if (draft && draft.next!.token === token) return finish(access, one, draft);
  one.doubtful.push(...(draft?.intents ?? []));
  one.draft = undefined;
}

async function dropSentOutboxes(access: KeyAccess, heads: Head[]): Promise<void> {
  const claims = heads.flatMap((head) =>
    head.storedReceipt ? [{ head, receipt: head.storedReceipt, pk: head.target.pk }] : [],
  );
  for (const [at, isSent] of (await areSent(access, claims)).entries()) if (isSent) claims[at]!.head.dropSent();
}

async function prepare<Outcome>(access: CommitAccess, one: Try<Outcome>, head: Head): Promise<void> {
  const { edit, fences, target } = one.change;
  const base = head.item?.token ?? null;
  if (access.outOfTime()) throw new OutOfTimeError();
  try {
    const outcome = await edit(head);
    const next = await head.pack(fences?.includes(base) ?? false);
    one.draft = { head, outcome, next, intents: next ? intentsFor(access, target.pk, base, head.pages.touched) : [] };
  } catch (error) {
    if (!(error instanceof MissingPage)) throw error;
    one.lackedPage = base!;
  }
}

/** Timers go first, so that no crash can leave a head without one. */
async function setTimersFor(access: CommitAccess, tries: Try<unknown>[]): Promise<void> {
  const needs = tries.flatMap((one) => {
    const due = one.draft?.next && one.draft.head.timerNeeded;
    return due === undefined ? [] : [{ one, due, head: one.draft!.head, ...one.change.target }];
  });
  if (needs.length === 0) return;
  await mapConcurrently([...groupBy(needs, ({ definition }) => definition.id)], 16, ([pipelineId, own]) => {
    const shard = Math.floor(access.host.random() * timerPartitions(access.settings.shards));
    const timers = own.map(({ pk, due, head }) => ({ pk, due, base: head.item?.token ?? null }));
    return setTimers(access, { pipelineId, trail: sealOffsetOf(own[0]!.definition), shard }, timers);
  });

  // A chain may have looked for timers just before these were set. It goes by a floor that every writer has seen
  // since, so a draft that was made under an older one, and reaches back behind it, is made again.
  const floorOf = await access.floors();
  for (const { one, due, head, definition } of needs) {
    const floor = floorOf(definition.id);
    if (head.state.sealedThrough < floor && due - sealOffsetOf(definition) <= floor) one.draft = undefined;
  }
}

async function write<Outcome>(access: CommitAccess, one: Try<Outcome>): Promise<void> {
  const { draft } = one;
  const { table } = access;
  if (draft && !draft.next) return finish(access, one, draft);
  one.known = undefined;
  if (!draft) return;
  if (access.outOfTime()) throw new OutOfTimeError();
  await mapConcurrently(draft.intents, 16, (intent) => table.put(intent));
  await mapConcurrently(draft.head.pages.newItems(), 16, (page) => table.put(page));
  if (await table.put(draft.next!, draft.head.item?.token ?? null)) await finish(access, one, draft);
}

async function finish<Outcome>(
  access: KeyAccess,
  one: Try<Outcome>,
  { head, outcome, next, intents }: Draft<Outcome>,
): Promise<void> {
  const { target } = one.change;
  const item = next ?? head.item;
  one.settled = { item, head, outcome };
  if (next) for (const [token, { text }] of head.pages.created) access.cache.set(token, text);
  try {
    if (intents.length > 0) await deletePages(access, target.pk, head.pages.released, intents);
    if (one.doubtful.length > 0) await settleIntents(access, target, item, one.doubtful);
  } catch {
    // The change is safe, and the intents' timers will bring a sweep to finish this.
  }
}
