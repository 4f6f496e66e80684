import { readingAgain } from "../../shared/client/inspect.js";
import { groupBy, mapConcurrently } from "../../shared/core/base/collections.js";
import { noCounts, type Reject } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import { extentOf, type Reading } from "../../shared/core/events/reading.js";
import { completesAt } from "../../shared/core/machine/timers.js";
import { type Control, readControl } from "../../shared/service/items/control.js";
import { headKey, partitionOf, readItem, type TableAccess } from "../../shared/service/items/format.js";
import { decodeHead } from "../../shared/service/items/head.js";
import { PageCache } from "../../shared/service/items/pages/pages.js";
import { deduplicate } from "../../shared/service/keys/deduplicate.js";
import { Draft } from "../../shared/service/keys/draft.js";
import { openForEvents } from "../../shared/service/keys/windows/advance.js";
import { storedIdOf } from "../../shared/service/pipelines/links.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { type Offer, refusedAgain, type Verdict } from "./offers.js";

// Whether an event is late or a duplicate depends on its key's state. So ingest's own steps are run on a draft of each
// key, which is then thrown away.

/** Adds a verdict for each reading of each offer. */
export async function rehearse(access: TableAccess, offers: Offer[]): Promise<void> {
  const control = await readControl(access);
  const all = offers.flatMap(({ pipeline, readings, verdicts }) =>
    pipeline ? readings.map((reading) => ({ pipeline, reading, verdicts })) : [],
  );
  const byKey = groupBy(all, ({ pipeline, reading }) => JSON.stringify([pipeline.name, reading.key]));
  await mapConcurrently([...byKey.values()], 16, async (own) => {
    // Newest first, since an event can bring an open session back to the one before it.
    own.sort((a, b) => b.reading.time - a.reading.time);
    const readings = own.map(({ reading }) => reading);
    const verdicts = await readingAgain(() => judge(access, control, own[0]!.pipeline, readings));
    for (const [at, verdict] of verdicts.entries()) own[at]!.verdicts.push(verdict);
  });
}

async function judge(access: TableAccess, control: Control, configured: Pipeline, readings: Reading[]) {
  const id = storedIdOf(control, configured) ?? configured.id;
  const record = control.pipelines[id];
  const pipeline = { ...configured, id, aliases: record?.aliases };
  const { key } = readings[0]!;
  const pk = partitionOf(id, key);
  const head = decodeHead(await readItem(access, headKey(pk)));
  const reader = { ...access, cache: new PageCache(), settings: DEFAULT_SETTINGS };
  const draft = new Draft(reader, { definition: pipeline, pk, key }, head);
  const now = await draft.catchUp(record);
  const events = await deduplicate(draft.key.ids, readings);
  const rejects: Reject[] = [];
  const sink = { counts: noCounts(), result() {}, reject: (reject: Reject) => rejects.push(reject) };
  const add = await openForEvents(draft.key, pipeline, events.fresh, now, sink);

  return readings.map((reading): Verdict => {
    const { duplicates } = events;
    let isTaken = false;
    rejects.length = 0;
    events.judge(reading, () => {
      isTaken = add(reading);
      return isTaken;
    });
    if (isTaken) return { is: "counted" };
    if (events.duplicates > duplicates) return { is: "duplicate" };
    const [reject] = rejects;
    if (!reject) return { is: "refused", cause: "was redriven and rejected again; redrive its newer reject" };
    if (reject.reason !== "late") return refusedAgain(reject);
    return { is: "late", lateness: Math.max(1, now.watermark - completedBy(pipeline, reading) + 1) };
  });
}

/** The watermark that would make the event late with no `allowedLateness`. */
const completedBy = (pipeline: Pipeline, reading: Reading) =>
  completesAt(pipeline, pipeline.session?.isRuled ? reading.time + pipeline.session.gap : extentOf(reading).end);
