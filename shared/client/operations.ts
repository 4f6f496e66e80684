import { maxOf } from "../core/base/collections.js";
import { HOUR } from "../core/base/duration.js";
import { ConfigError } from "../core/base/errors.js";
import { START_OF_TIME } from "../core/base/limits.js";
import type { Plan } from "../core/config/plan.js";
import { isoTime } from "../core/events/iso-time.js";
import { type Control, readControl, requestsOf, updateControl } from "../service/items/control.js";
import type { TableAccess } from "../service/items/format.js";

const steer = (access: TableAccess, change: (control: Control) => void) =>
  updateControl(access, change, { keepsFormat: true });

/** More than a sweep's worth of requests wait only in a backlog, where the oldest are the ones that come due. */
const MOST_WAITING = 10;

/**
 * Asks for a manual watermark. A sweep publishes it once everything sent before now is processed.
 * It takes the place of any higher one that still waits, so a mistake can be put right until then.
 */
export async function requestWatermark(access: TableAccess, watermark: number): Promise<void> {
  await steer(access, (control) => {
    const type = control.sweep?.type ?? "manual";
    if (type !== "manual")
      throw new ConfigError(`This stack's watermark is of type ${type}; only a manual one can be set.`);
    const roots = Object.values(control.pipelines).filter(({ from, retiredAt }) => from === undefined && !retiredAt);
    if (roots.length > 0 && roots.every((root) => root.watermark > watermark)) {
      throw new ConfigError(
        `The watermark is already at ${isoTime(maxOf(roots, (root) => root.watermark))}; it never goes back.`,
      );
    }
    const kept = requestsOf(control)
      .filter((request) => request.watermark <= watermark)
      .slice(0, MOST_WAITING);
    control.requestedBefore = kept.length > 0 ? kept : undefined;
    control.requested = { watermark, at: access.host.now() };
  });
}

/** Stops the watermarks for a while, or extends a hold. A hold lapses by itself, so none is left for ever. */
export async function holdWatermark(access: TableAccess, holder: string, duration = HOUR): Promise<void> {
  await steer(access, ({ holds }) => {
    holds[holder] = access.host.now() + duration;
  });
}

/** Ends one holder's hold, or all of them. */
export async function releaseWatermark(access: TableAccess, holder?: string): Promise<void> {
  await steer(access, (control) => {
    control.holds = Object.fromEntries(
      Object.entries(control.holds).filter(([name]) => holder !== undefined && name !== holder),
    );
    control.releasedAt = access.host.now();
  });
}

/** The published watermark of each pipeline that reads the input, by name. */
export async function rootWatermarks(access: TableAccess, plan: Plan): Promise<Map<string, number>> {
  const started = Object.values((await readControl(access)).pipelines).filter(
    ({ retiredAt }) => retiredAt === undefined,
  );
  return new Map(
    plan.roots.map(({ name }) => [
      name,
      started.findLast((pipeline) => pipeline.name === name)?.watermark ?? START_OF_TIME,
    ]),
  );
}
