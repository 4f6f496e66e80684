import { chunk } from "es-toolkit";
import { mapConcurrently } from "../../core/base/collections.js";
import { MINUTE } from "../../core/base/duration.js";
import type { Item, ItemKey } from "../../ports/table/table.js";
import { bodyOf, headKey, newItem, readItem } from "./format.js";
import { Head, type KeyAccess, shardOf, type Target } from "./head.js";
import { coversAnyOf } from "./ids.js";
import { chunkKeys, decodeRef, encodeRef, MissingPage, type PageRef, type StoredRef } from "./pages/pages.js";
import { spilledRefs } from "./windows/window-codec.js";

// A commit that creates or releases pages first lists them in an intent, an item with a timer.
// If the writer dies, a sweep finds the intent and deletes whichever of them the head does not name.

interface Intent {
  /** The token of the head that the commit was prepared against. */
  base: string | null;
  pages: StoredRef[];
}

/** Longer than any invocation. */
const ABANDONED_AFTER = 20 * MINUTE;
const PAGES_PER_INTENT = 2000;

export const isIntent = ({ sk }: ItemKey): boolean => sk.startsWith("intent#");

export function intentsFor(access: KeyAccess, pk: string, base: string | null, refs: PageRef[]): Item[] {
  return chunk(refs, PAGES_PER_INTENT).map((some) => {
    const intent: Intent = { base, pages: some.map(encodeRef) };
    const clock = { shard: String(shardOf(pk, access.settings)), due: access.host.now() + ABANDONED_AFTER };
    return { ...newItem(access, { pk, sk: `intent#${access.host.token()}` }, JSON.stringify(intent)), clock };
  });
}

export async function deletePages(
  { table }: KeyAccess,
  pk: string,
  refs: PageRef[],
  intents: ItemKey[],
): Promise<void> {
  await mapConcurrently(
    refs.flatMap((ref) => chunkKeys(pk, ref)),
    16,
    (key) => table.delete(key),
  );
  await mapConcurrently(intents, 16, (key) => table.delete(key));
}

/**
 * Settles intents whose commits can no longer happen, given a head read since.
 * A page that such a head does not name will never be named again.
 */
export async function settleIntents(
  access: KeyAccess,
  target: Target,
  item: Item | undefined,
  intents: Item[],
): Promise<void> {
  const listed = intents.flatMap((intent) => (JSON.parse(bodyOf(intent)) as Intent).pages.map(decodeRef));
  const named = await namedPages(new Head(access, target, item), listed);
  await deletePages(
    access,
    target.pk,
    listed.filter(({ token }) => !named.has(token)),
    intents,
  );
}

/** Follows only the branches that could lead to a candidate. */
async function namedPages(head: Head, candidates: PageRef[]): Promise<Set<string>> {
  const named = new Set<string>();
  const couldHoldOne = coversAnyOf(candidates.map(({ from }) => from));
  const follow = (ref: PageRef) => named.add(ref.token) && couldHoldOne(ref);
  const followBranches = (ref: PageRef) => follow(ref) && ref.level > 0;
  await head.windows.visit(follow, (window) => {
    for (const { token } of spilledRefs(window)) named.add(token);
  });
  for (const shelf of [...head.ids.shelves, head.outbox]) await shelf.visit(followBranches, () => {});
  return named;
}

export async function settleAbandoned(access: KeyAccess, target: Target, key: ItemKey): Promise<void> {
  const intent = await readItem(access, key);
  if (!intent) return;
  const { base } = JSON.parse(bodyOf(intent)) as Intent;
  let item = await readItem(access, headKey(target.pk));
  if ((item?.token ?? null) === base) {
    // The writer could still commit. Whether this write or another wins, after it the writer cannot.
    await access.table.put(new Head(access, target, item).fenced(), base);
    item = await readItem(access, headKey(target.pk));
  }
  try {
    await settleIntents(access, target, item, [intent]);
  } catch (error) {
    // Losing a race with a writer is no failure: the intent keeps its timer, and the next sweep tries again.
    const lostRace =
      error instanceof MissingPage && (await readItem(access, headKey(target.pk)))?.token !== item?.token;
    if (!lostRace) throw error;
  }
}
