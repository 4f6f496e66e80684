import { createHash } from "node:crypto";
import { maxOf } from "../../shared/core/base/collections.js";
import { MAX_DURATION } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { previewer } from "../input/fields/preview.js";
import { needsOf } from "../input/formats/needs.js";
import { type InputOptions, openInput } from "../input/open.js";

/** What a file holds, learnt before any of it is sent. */
export interface History {
  fingerprint: string;
  spans: { name: string; oldest: number; newest: number }[];
}

export async function scanHistory(path: string, plan: Plan, options: InputOptions): Promise<History> {
  const untimed = plan.roots.find(({ spec }) => spec.time === undefined);
  if (untimed)
    throw new ConfigError(`pipelines.${untimed.name}.time is missing; --backfill and --now need events' own times.`);
  const spans = plan.roots.map(({ name }) => ({ name, oldest: Infinity, newest: -Infinity }));
  const previews = plan.roots.map((pipeline, at) =>
    previewer(pipeline, ({ time }) => {
      const span = spans[at]!;
      span.oldest = Math.min(span.oldest, time);
      span.newest = Math.max(span.newest, time);
    }),
  );
  const hash = createHash("sha256");
  const input = await openInput(path, needsOf(plan), options, () => {});
  for await (const _ of input.read((event) => {
    hash.update(JSON.stringify(event));
    for (const preview of previews) preview(event);
  }));
  return { fingerprint: hash.digest("base64url").slice(0, 22), spans: spans.filter(({ oldest }) => oldest < Infinity) };
}

/**
 * Puts the newest event at the present, or as little later as it takes for the oldest to be on time.
 * `lead` is how far past the present that is, and `fits` whether a stack takes an event so far ahead.
 */
export function placeAtPresent({ spans }: History, watermarks: Map<string, number>, plan: Plan, now: number) {
  if (spans.length === 0) return { shift: 0, lead: 0, fits: true };
  const newest = maxOf(spans, (span) => span.newest);
  const shift = Math.max(
    now - newest,
    maxOf(spans, ({ name, oldest }) => watermarks.get(name)! + 1 - oldest),
  );
  const lead = newest + shift - now;
  return { shift, lead, fits: lead <= (plan.watermark.type === "manual" ? MAX_DURATION : plan.watermark.maxFuture) };
}

export function checkInTime({ spans }: History, watermarks: Map<string, number>, shift: number, isDev: boolean): void {
  const remedy = isDev
    ? 'Run "lull dev flush" to start the watermark afresh.'
    : "History needs a pipeline whose watermark has not passed it: a new stack, " +
      'or a pipeline under a new name, deployed after "lull watermark hold".';
  for (const { name, oldest } of spans) {
    const watermark = watermarks.get(name)!;
    if (oldest + shift >= watermark) continue;
    throw new Error(
      `Nothing was sent. The file goes back to ${isoTime(oldest + shift)}, and the watermark of ${name} has reached ` +
        `${isoTime(watermark)}. ${remedy}`,
    );
  }
}
