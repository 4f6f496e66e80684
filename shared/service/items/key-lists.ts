// The lists of a head, ready to be read or changed. Each may go on in pages.
// A new list must also be added to `namedPages` in intents.ts, or its pages may be deleted as abandoned.

import type { Definition } from "../../core/config/plan.js";
import type { Summary, Window } from "../../core/machine/state.js";
import type { Head } from "./head.js";
import { Ids } from "./ids/ids.js";
import { type OutboxEntry, outboxCodec } from "./outbox.js";
import { PagedList } from "./pages/paged-list.js";
import { type PageAccess, Pages } from "./pages/pages.js";
import { summaryCodec } from "./windows/summary-codec.js";
import { windowCodec } from "./windows/window-codec.js";

/** One key of one pipeline. A sweep knows it by its partition alone. */
export interface Target {
  definition: Definition;
  pk: string;
}

export interface KeyLists {
  readonly pages: Pages;
  readonly windows: PagedList<Window>;
  readonly summaries: PagedList<Summary>;
  readonly ids: Ids;
  readonly outbox: PagedList<OutboxEntry>;
}

export function openLists(access: PageAccess, { definition, pk }: Target, head: Head): KeyLists {
  const pages = new Pages(access, pk);
  return {
    pages,
    windows: new PagedList(pages, windowCodec(definition), head.windows),
    summaries: new PagedList(pages, summaryCodec(definition), head.summaries),
    ids: new Ids(pages, head.ids),
    outbox: new PagedList(pages, outboxCodec, head.outbox),
  };
}
