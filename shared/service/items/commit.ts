import { mapConcurrently } from "../../core/base/collections.js";
import { backOff, type OutOfTime } from "../../ports/host.js";
import type { Item } from "../../ports/table/table.js";
import { headKey, readItem } from "./format.js";
import { Head, type KeyAccess, type Target } from "./head.js";
import { deletePages, intentsFor, settleIntents } from "./intents.js";
import { MissingPage } from "./pages.js";

export interface Committed<Outcome> {
  /** The head as it now stands. */
  item: Item | undefined;
  head: Head;
  outcome: Outcome;
}

const MAX_ATTEMPTS = 200;

/**
 * Changes one key, starting from a head already read. The conditional write of the head is the only commit point:
 *
 *   intent, new pages  ->  head, if its token is still the one read  ->  delete released pages, intent
 *
 * `change` runs again on a fresh head after every conflict. It must be harmless on a head that already has its
 * effect, because a write can land and still report a failed condition.
 */
export async function commit<Outcome>(
  access: KeyAccess,
  target: Target,
  read: Item | undefined,
  outOfTime: OutOfTime,
  change: (head: Head) => Promise<Outcome>,
): Promise<Committed<Outcome>> {
  const doubtful: Item[] = [];
  let item = read;
  for (let attempt = 0; attempt < MAX_ATTEMPTS && !outOfTime(); attempt++) {
    const base = item?.token ?? null;
    const draft = await prepare(new Head(access, target, item), change);
    const intents = draft?.next ? intentsFor(access, target.pk, base, draft.head.pages.touched) : [];
    let landed = draft !== undefined && (!draft.next || (await write(access, draft.head, draft.next, intents, base)));
    if (landed) item = draft!.next ?? item;
    else {
      await backOff(access.host, attempt);
      item = await readItem(access, headKey(target.pk));
      if (!draft && (item?.token ?? null) === base) throw new MissingPage();
      landed = draft !== undefined && item?.token === draft.next?.token;
    }
    if (!landed) {
      doubtful.push(...intents);
      continue;
    }
    const { head, outcome, next } = draft!;
    if (next) for (const [token, { text }] of head.pages.created) access.cache.set(token, text);
    try {
      if (intents.length > 0) await deletePages(access, target.pk, head.pages.released, intents);
      if (doubtful.length > 0) await settleIntents(access, target, item, doubtful);
    } catch {
      // The change is safe, and the intents' timers will bring a sweep to finish this.
    }
    return { item, head, outcome };
  }
  throw new Error("A key could not be written in the time left; it will be tried again.");
}

/** Undefined when the head turns out to be stale. */
async function prepare<Outcome>(head: Head, change: (head: Head) => Promise<Outcome>) {
  try {
    const outcome = await change(head);
    return { head, outcome, next: await head.pack() };
  } catch (error) {
    if (error instanceof MissingPage) return undefined;
    throw error;
  }
}

async function write(
  { table }: KeyAccess,
  head: Head,
  next: Item,
  intents: Item[],
  base: string | null,
): Promise<boolean> {
  await mapConcurrently(intents, 16, (intent) => table.put(intent));
  await mapConcurrently(head.pages.newItems(), 16, (page) => table.put(page));
  return table.put(next, base);
}
