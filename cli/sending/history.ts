import { createHash } from "node:crypto";
import { rootWatermarksIn } from "../../shared/client/operations.js";
import { maxOf } from "../../shared/core/base/collections.js";
import { MAX_DURATION } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { END_OF_TIME, START_OF_TIME } from "../../shared/core/base/limits.js";
import { downstreamOf, type Pipeline, type Plan } from "../../shared/core/config/plan.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import type { Control } from "../../shared/service/items/control.js";
import { linksOf, storedIdOf, takeoverOf } from "../../shared/service/pipelines/links.js";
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

interface Target {
  isLocal: boolean;
  /** The pipeline that `--pipeline` names. */
  pipeline: string | undefined;
}

/** Refuses history that a pipeline or one of its chains has passed. Answers with notices of what chains leave out. */
export function checkInTime({ spans }: History, shift: number, control: Control, plan: Plan, target: Target): string[] {
  const links = linksOf(control, plan);
  const idOf = (pipeline: Pipeline) => storedIdOf(control, pipeline);
  const watermarkOf = (pipeline: Pipeline) => control.pipelines[idOf(pipeline) ?? ""]?.watermark ?? START_OF_TIME;

  function refuse(name: string, oldest: number, watermark: number): never {
    const remedies = [
      'History needs a pipeline under a new name, deployed after "lull watermark hold --pipeline NAME".',
      ...(target.pipeline === undefined && plan.roots.length > 1 ? ["--pipeline sends to that one alone."] : []),
      ...(target.isLocal ? ['Or run "lull dev flush" to start the watermark afresh.'] : []),
    ];
    throw new Error(
      `Nothing was sent. The file goes back to ${isoTime(oldest)}, and the watermark of ${name} has reached ` +
        `${watermark > END_OF_TIME / 2 ? "the end" : isoTime(watermark)}. ${remedies.join(" ")}`,
    );
  }

  /** A chain would count a window from before its watermark at that watermark, among today's. */
  function checkChains(upstream: Pipeline, oldest: number, newest: number): string[] {
    return downstreamOf(plan, upstream.name).flatMap((chain) => {
      const link = links.find(({ upstreamId, chainId }) => upstreamId === idOf(upstream) && chainId === idOf(chain));
      const from = link?.from ?? START_OF_TIME;
      if (Math.max(oldest, from) < watermarkOf(chain)) refuse(chain.name, oldest, watermarkOf(chain));
      const skipped =
        `${chain.name} has had the time before ${isoTime(Math.max(from, oldest))} from another pipeline, so it takes ` +
        `no window of ${upstream.name} that begins earlier. To rebuild it too, give it a new name.`;
      const doubled = `The file goes on past that time. Any later event that both pipelines get counts twice in ${chain.name}.`;
      const overlaps = link && newest >= from && takeoverOf(control, link) === from;
      const notices = oldest >= from ? [] : overlaps ? [skipped, doubled] : [skipped];
      return [...notices, ...(newest < from ? [] : checkChains(chain, Math.max(oldest, from), newest))];
    });
  }

  const watermarks = rootWatermarksIn(control, plan);
  return spans.flatMap(({ name, oldest, newest }) => {
    const watermark = watermarks.get(name)!;
    if (oldest + shift < watermark) refuse(name, oldest + shift, watermark);
    return checkChains(plan.roots.find((root) => root.name === name)!, oldest + shift, newest + shift);
  });
}
