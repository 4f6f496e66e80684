import { maxOf } from "../core/base/collections.js";
import { ConfigError } from "../core/base/errors.js";
import { START_OF_TIME } from "../core/base/limits.js";
import type { Plan } from "../core/config/plan.js";
import { isoTime } from "../core/events/iso-time.js";
import { type Control, readControl, requestsOf, updateControl } from "../service/items/control.js";
import type { TableAccess } from "../service/items/format.js";

/** More than a sweep's worth of requests wait only in a backlog, where the oldest are the ones that come due. */
const MOST_WAITING = 10;

/**
 * Asks for a manual watermark. A sweep publishes it once everything sent before now is processed.
 * It takes the place of any higher one that still waits, so a mistake can be put right until then.
 */
export async function requestWatermark(access: TableAccess, watermark: number): Promise<void> {
  const request = (control: Control) => {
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
  };
  await updateControl(access, request, { keepsFormat: true });
}

/** The published watermark of each pipeline that reads the input, by name. */
export const rootWatermarks = async (access: TableAccess, plan: Plan) =>
  rootWatermarksIn(await readControl(access), plan);

export function rootWatermarksIn({ pipelines }: Control, plan: Plan): Map<string, number> {
  const started = Object.values(pipelines).filter(({ retiredAt }) => retiredAt === undefined);
  return new Map(
    plan.roots.map(({ name }) => [
      name,
      started.findLast((pipeline) => pipeline.name === name)?.watermark ?? START_OF_TIME,
    ]),
  );
}
