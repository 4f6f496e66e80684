// A commit that creates or releases pages first lists them in an intent, an item with a timer on the clock.
// If its writer dies, a sweep finds the intent and deletes whichever of those pages the head does not name.
// So no page is left behind, provided that a writer stores its intents before its pages.

import { chunk } from "es-toolkit";
import { mapConcurrently } from "../../core/base/collections.js";
import { SECOND } from "../../core/base/duration.js";
import type { Item, ItemKey } from "../../ports/table/table.js";
import { ABANDONED_AFTER, TOMBSTONE_LIFE } from "../settings/durations.js";
import { bodyOf, headKey, newItem, readItem, type TableAccess } from "./format.js";
import { clockShardOf, decodeHead, encodeHead } from "./head.js";
import { coversAnyOf } from "./ids/blocks.js";
import { type KeyLists, openLists, type Target } from "./key-lists.js";
import {
  chunkKeys,
  decodeRef,
  encodeRef,
  MissingPage,
  type PageAccess,
  type PageRef,
  type StoredRef,
} from "./pages/pages.js";
import { spilledRefs } from "./windows/window-codec.js";

interface StoredIntent {
  /** The token of the head that the commit means to replace, or null for none. */
  base: string | null;
  pages: StoredRef[];
}

const PAGES_PER_INTENT = 2000;

export const isIntent = ({ sk }: ItemKey): boolean => sk.startsWith("intent#");

const decodeIntent = (item: Item): StoredIntent => JSON.parse(bodyOf(item));

export function intentsFor(
  access: TableAccess & { settings: { shards: number } },
  pk: string,
  base: string | null,
  refs: PageRef[],
): Item[] {
  return chunk(refs, PAGES_PER_INTENT).map((some) => {
    const intent: StoredIntent = { base, pages: some.map(encodeRef) };
    const clock = { shard: clockShardOf(pk, access.settings.shards), due: access.host.now() + ABANDONED_AFTER };
    return { ...newItem(access, { pk, sk: `intent#${access.host.token()}` }, JSON.stringify(intent)), clock };
  });
}

/** Deletes pages, and only then the intents that list them. */
export async function deletePages({ table }: TableAccess, pk: string, refs: PageRef[], intents: ItemKey[]) {
  const chunks = refs.flatMap((ref) => chunkKeys(pk, ref));
  for (const keys of [chunks, intents]) await mapConcurrently(keys, 16, (key) => table.delete(key));
}

/**
 * Clears away intents whose commits can no longer happen, given a head that was read since.
 * A page that such a head does not name will never be named again.
 */
export async function settleIntents(access: PageAccess, target: Target, head: Item | undefined, intents: Item[]) {
  const listed = intents.flatMap((intent) => decodeIntent(intent).pages.map(decodeRef));
  const named = await namedPages(openLists(access, target, decodeHead(head)), listed);
  const unnamed = listed.filter(({ token }) => !named.has(token));
  await deletePages(access, target.pk, unnamed, intents);
}

/** The tokens of the pages that a head names. It reads only the pages that could lead to a candidate. */
async function namedPages({ windows, summaries, ids, outbox }: KeyLists, candidates: PageRef[]): Promise<Set<string>> {
  const named = new Set<string>();
  const couldHoldOne = coversAnyOf(candidates.map(({ from }) => from));
  const follow = (ref: PageRef) => named.add(ref.token) && couldHoldOne(ref);
  const followBranches = (ref: PageRef) => follow(ref) && ref.level > 0;
  for (const list of [windows, summaries])
    await list.visit(follow, (window) => {
      for (const { token } of spilledRefs(window)) named.add(token);
    });
  for (const list of [...ids.all, outbox]) await list.visit(followBranches, () => {});
  return named;
}

/** Settles an intent whose timer has fired. */
export async function settleAbandoned(access: PageAccess, target: Target, key: ItemKey): Promise<void> {
  const intent = await readItem(access, key);
  if (!intent) return;
  const { base } = decodeIntent(intent);
  const readHead = () => readItem(access, headKey(target.pk));
  let head = await readHead();
  if ((head?.token ?? null) === base) {
    // The writer could still commit, until the head has another token. Whether this write or a rival's gives it one
    // does not matter.
    await access.table.put(head ? { ...head, token: access.host.token() } : tombstone(access, target.pk), base);
    head = await readHead();
  }
  try {
    await settleIntents(access, target, head, [intent]);
  } catch (error) {
    // A writer has replaced a page meanwhile. The intent keeps its timer, so the next sweep tries again.
    const lostRace = error instanceof MissingPage && (await readHead())?.token !== head?.token;
    if (!lostRace) throw error;
  }
}

function tombstone(access: TableAccess, pk: string): Item {
  const empty = decodeHead(undefined);
  return encodeHead(access, pk, { ...empty, expires: Math.ceil((access.host.now() + TOMBSTONE_LIFE) / SECOND) }, empty);
}
