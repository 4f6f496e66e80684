import { maxOf, minOf } from "../../core/base/collections.js";
import { DAY } from "../../core/base/duration.js";
import { END_OF_TIME, START_OF_TIME } from "../../core/base/limits.js";
import { chainedWatermark, generatedWatermark } from "../../core/machine/watermark.js";
import { MARKER_ATTRIBUTE } from "../../ports/queue/attributes.js";
import { sendOrThrow } from "../../ports/queue/queue.js";
import type { Container } from "../container.js";
import { collectBulletins } from "../items/bulletins.js";
import { type Control, record, type Started, updateControl } from "../items/control.js";
import { eventShard } from "../items/head.js";
import { type Bulletin, inputProgress } from "./progress.js";

/** Publishes the watermarks that the evidence allows, and sends the marker that will be the next sweep's evidence. */
export async function advanceWatermarks(container: Container): Promise<Control> {
  const { host, plan, queues } = container;
  const now = host.now();
  // Bulletins are read second: a batch that has left the queue's counts has written its hold by then.
  const { waiting, inFlight } = await queues.input.depth();
  const bulletins = await collectBulletins(container);
  const queued = waiting + inFlight;

  const control = await updateControl(container, async (control) => {
    // A pipeline starts with its first event, so that a new one can still take history.
    const started = plan.pipelines.filter(
      ({ id, from }) => control.pipelines[id] || from !== undefined || control.requested,
    );
    await record(container, control, started, container.settings.shards);

    const progress = inputProgress({ now, bulletins, queued, queuedBefore: control.sweep?.queued ?? queued });
    const upTo = Math.max(Math.min(progress.upTo, now), control.sweep?.upTo ?? START_OF_TIME);
    control.holds = Object.fromEntries(Object.entries(control.holds).filter(([, until]) => until > now));
    const isHeld = Object.keys(control.holds).length > 0;
    if (!isHeld) advanceRoots(container, control, bulletins, upTo);
    await advanceChains(container, control, now);
    await forgetRetired(container, control, now);
    control.sweep = { at: now, type: plan.watermark.type, queued, upTo, heldBy: isHeld ? "hold" : progress.heldBy };
  });
  container.registry.adopt(control, now);

  const { upTo, heldBy } = control.sweep!;
  if (upTo > START_OF_TIME) container.observer.lag(now - upTo, heldBy);
  const marker = {
    body: "[]",
    attributes: { [MARKER_ATTRIBUTE]: String(now) },
    id: host.token(),
    group: MARKER_ATTRIBUTE,
  };
  await sendOrThrow(queues.input, host, [marker]).catch((error) => container.observer.failed(error, {}));
  return control;
}

function advanceRoots({ plan }: Container, control: Control, bulletins: Bulletin[], upTo: number): void {
  const { requested, releasedAt = -Infinity } = control;
  if (upTo <= releasedAt) return;
  const isRequestDue = requested !== undefined && requested.at <= upTo;
  for (const [id, pipeline] of Object.entries(control.pipelines)) {
    if (pipeline.from !== undefined) continue;
    if (plan.watermark.type === "event")
      updateSighting(
        pipeline,
        bulletins.flatMap(({ seen }) => seen[id] ?? []),
        upTo,
      );
    const generated = generatedWatermark(plan.watermark, upTo, pipeline.seen);
    pipeline.watermark = Math.max(pipeline.watermark, generated, isRequestDue ? requested.watermark : START_OF_TIME);
  }
  if (isRequestDue) control.requested = undefined;
}

/** A sighting counts only once all that was queued beside it is processed, or a backlog's disorder would be late. */
function updateSighting(pipeline: Started, sightings: NonNullable<Started["seen"]>[], upTo: number): void {
  const confirm = () => {
    if (!pipeline.sighted || pipeline.sighted.at > upTo) return;
    pipeline.seen = pipeline.sighted;
    pipeline.sighted = undefined;
  };
  confirm();
  if (pipeline.sighted || sightings.length === 0) return;
  const all = pipeline.seen ? [...sightings, pipeline.seen] : sightings;
  pipeline.sighted = { newest: maxOf(all, ({ newest }) => newest), at: maxOf(all, ({ at }) => at) };
  confirm();
}

async function earliestTimer(
  { table }: Container,
  control: Control,
  pipelineId: string,
  upTo: number,
): Promise<number> {
  const pages = await Promise.all(
    Array.from({ length: control.shards }, (_, shard) =>
      table.due({ order: "event", shard: eventShard(pipelineId, shard), upTo, limit: 1 }),
    ),
  );
  return minOf(
    pages.flatMap(({ hits }) => hits),
    ({ due }) => due,
  );
}

/**
 * A key keeps its timer until its sealed windows have reached the downstream pipelines, so the earliest timer
 * bounds what is undelivered. That holds for a watermark published `chainDelay` ago: by then no ingestor uses
 * an older one, and the index has caught up.
 */
async function advanceChains(container: Container, control: Control, now: number): Promise<void> {
  const entries = Object.entries(control.pipelines);
  for (const [, pipeline] of entries) {
    const upstreams = entries.filter(([, { name }]) => name === pipeline.from);
    if (upstreams.length === 0) continue;
    const { upstream } = pipeline;
    if (upstream && now - upstream.at < container.settings.chainDelay) continue;
    if (upstream) {
      const reach = await Promise.all(
        upstreams.map(async ([id, source]) => {
          const delivered = Math.min(
            upstream.watermark,
            (await earliestTimer(container, control, id, upstream.watermark)) - 1,
          );
          return chainedWatermark(delivered, source, pipeline);
        }),
      );
      pipeline.watermark = Math.max(pipeline.watermark, Math.min(...reach));
    }
    pipeline.upstream = { watermark: minOf(upstreams, ([, { watermark }]) => watermark), at: now };
  }
}

/** A removed pipeline leaves the record a day later, once no window of it is open and no removed one waits on it. */
async function forgetRetired(container: Container, control: Control, now: number): Promise<void> {
  const entries = Object.entries(control.pipelines);
  for (const [id, pipeline] of entries) {
    pipeline.retiredAt = container.plan.pipelines.some((live) => live.id === id)
      ? undefined
      : (pipeline.retiredAt ?? now);
  }
  for (const [id, { name, retiredAt = now }] of entries) {
    if (now - retiredAt < DAY || entries.some(([, other]) => other.from === name && other.retiredAt !== undefined))
      continue;
    if ((await earliestTimer(container, control, id, END_OF_TIME)) === Infinity) delete control.pipelines[id];
  }
}
