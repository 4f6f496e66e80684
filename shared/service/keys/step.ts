import { type Counts, noCounts } from "../../core/base/outputs.js";
import type { Pipeline } from "../../core/config/plan.js";
import type { Reading } from "../../core/events/reading.js";
import type { Sink } from "../../core/machine/state.js";
import type { Services } from "../invocation/services.js";
import type { Head } from "../items/head.js";
import { sealReject } from "../items/outbox.js";
import { PAGES_PER_STEP } from "../items/pages/paged-list.js";
import { admit, revocationOf } from "./deduplicate.js";
import { advanceDue, advanceOpened, openForEvents } from "./windows/advance.js";

export interface Arrivals {
  pipeline: Pipeline;
  readings: Reading[];
}

export interface Stepped {
  counts: Counts;
  /** Sessions sealed that continue an earlier one. */
  continued: number;
}

/** Runs the state machine over a stored key, reading only the pages that it needs. Outputs go to the outbox. */
export async function step(services: Services, head: Head, arrivals: Arrivals | undefined): Promise<Stepped> {
  const { definition } = head.target;
  const started = services.registry.started(definition.id);
  head.watermark = Math.max(head.watermark, started?.watermark ?? -Infinity);
  head.state.sealedThrough = Math.max(
    head.state.sealedThrough,
    started?.floor ?? -Infinity,
    head.watermark - definition.allowedLateness,
  );
  const now = { watermark: head.watermark, clock: services.host.now() };
  const stepped = { counts: noCounts(), continued: 0 };
  const sink = await outboxSink(services, head, stepped);
  const key = { definition, windows: head.windows, pages: head.pages, state: head.state };

  if (head.isOutdated(started?.format1?.allowedLateness ?? 0)) await head.windows.open(() => true);
  if (arrivals) {
    const { pipeline, readings } = arrivals;
    const { fresh, judge } = await admit(head.ids, readings);
    const add = await openForEvents(key, pipeline, fresh, now, sink);
    const { openFrom } = head;
    const { duplicates, sighted } = judge(add);
    sink.counts.duplicate += duplicates;
    head.ids.remember(sighted, now.clock + services.settings.rememberIds, openFrom);
    await advanceOpened(key, now, sink);
  } else await advanceDue(key, now, sink);

  await head.ids.forgetExpired(now.clock, head.openFrom, arrivals ? 0 : PAGES_PER_STEP);
  return stepped;
}

async function outboxSink({ registry, host, settings }: Services, head: Head, stepped: Stepped): Promise<Sink> {
  const { outbox, target } = head;
  const feeds = (await registry.fedBy(target.definition)).length > 0;
  const fedTo = (target.definition.session?.isRuled && registry.started(target.definition.id)?.fedTo) || -Infinity;
  const feed: Sink["sealed"] = (body, time) => {
    outbox.items.push({ to: "downstream", body, time: Math.max(time, fedTo) });
    head.hasFed = true;
  };
  return {
    counts: stepped.counts,
    result: (body) => outbox.items.push({ to: "results", body }),
    reject: (reject, identity) => outbox.items.push({ to: "rejects", body: sealReject(reject, target.pk, identity) }),
    sealed: feeds ? feed : undefined,
    revoked: (knownBy, time) =>
      head.ids.remember(revocationOf(knownBy, time, host.now()), host.now() + settings.rememberIds, -Infinity),
    continued: () => stepped.continued++,
  };
}
