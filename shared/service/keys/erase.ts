// Erases a key from one pipeline, beside running ingestors and sweeps.
//
//   read head -> list the partition -> write an empty head, if its token is still the one read -> delete pages
//
// A writer who read the old head loses to that write, and starts again from an empty key. One who commits between the
// read and the write makes it fail, so no page that a head has named is missed. Intents are left to their timers: they
// hold nothing of an event, and may be all that leads to pages which a losing writer has yet to write.

import { mapConcurrently } from "../../core/base/collections.js";
import { MINUTE } from "../../core/base/duration.js";
import type { Item } from "../../ports/table/table.js";
import { headKey, type TableAccess } from "../items/format.js";
import { decodeHead, fingerprintOf } from "../items/head.js";
import { isIntent } from "../items/intents.js";
import type { Target } from "../items/key-lists.js";
import { type CommitServices, commitAll } from "./commit.js";

const TIME_TO_WIN = MINUTE;

const isHead = ({ pk, sk }: Item) => sk === headKey(pk).sk;

const isPage = (item: Item) => !isHead(item) && !isIntent(item);

/** Whether a key's partition holds more than an empty head, which has only its watermarks. */
export async function holdsState({ table }: TableAccess, pk: string): Promise<boolean> {
  const items = await table.list(pk);
  const head = decodeHead(items.find(isHead));
  return items.some(isPage) || fingerprintOf(head) !== fingerprintOf(decodeHead(undefined));
}

/** After a crash, call it again: the pages that are left are found by listing, not through the head. */
export async function eraseKey(services: CommitServices, target: Target): Promise<void> {
  const { table, host } = services;
  const change = { target, cover: { by: "nothing" } as const, erases: true, edit: () => table.list(target.pk) };
  for (const settled of await commitAll(services, [change], { until: host.now() + TIME_TO_WIN })) {
    if (settled.state === "failed") throw settled.error;
    if (settled.state === "deferred") throw new Error("Events of the key keep arriving too fast for it to be erased.");
    await mapConcurrently(settled.outcome.filter(isPage), 16, (page) => table.delete(page));
  }
}
