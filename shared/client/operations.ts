import { maxOf } from "../collections.js";
import { HOUR } from "../config/duration.js";
import type { Plan } from "../config/plan.js";
import { ConfigError } from "../errors.js";
import { isoTime } from "../events/iso-time.js";
import { START_OF_TIME } from "../limits.js";
import { readControl, updateControl } from "../storage/control.js";
import type { Table } from "../storage/format.js";

/** Asks for a manual watermark. A sweep publishes it once everything sent before now is processed. */
export async function requestWatermark(table: Table, watermark: number): Promise<void> {
  await updateControl(table, (control) => {
    const type = control.sweep?.type ?? "manual";
    if (type !== "manual")
      throw new ConfigError(`This stack's watermark is of type ${type}; only a manual one can be set.`);
    const roots = Object.values(control.pipelines).filter(({ from, retiredAt }) => from === undefined && !retiredAt);
    if (roots.length > 0 && roots.every((root) => root.watermark > watermark)) {
      throw new ConfigError(
        `The watermark is already at ${isoTime(maxOf(roots, (root) => root.watermark))}; it never goes back.`,
      );
    }
    const highest = Math.max(watermark, control.requested?.watermark ?? watermark);
    control.requested = { watermark: highest, at: table.host.now() };
  });
}

/** Stops the watermarks for a while, or extends a hold. A hold lapses by itself, so none is left for ever. */
export async function holdWatermark(table: Table, holder: string, duration = HOUR): Promise<void> {
  await updateControl(table, ({ holds }) => {
    holds[holder] = table.host.now() + duration;
  });
}

/** Ends one holder's hold, or all of them. */
export async function releaseWatermark(table: Table, holder?: string): Promise<void> {
  await updateControl(table, (control) => {
    control.holds = Object.fromEntries(
      Object.entries(control.holds).filter(([name]) => holder !== undefined && name !== holder),
    );
    control.releasedAt = table.host.now();
  });
}

/** The published watermark of each pipeline that reads the input, by name. */
export async function rootWatermarks(table: Table, plan: Plan): Promise<Map<string, number>> {
  const started = Object.values((await readControl(table)).pipelines).filter(
    ({ retiredAt }) => retiredAt === undefined,
  );
  return new Map(
    plan.roots.map(({ name }) => [
      name,
      started.findLast((pipeline) => pipeline.name === name)?.watermark ?? START_OF_TIME,
    ]),
  );
}
