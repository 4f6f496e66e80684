import { DAY, parseDuration } from "../../shared/core/base/duration.js";

const ROUND_STEPS = "1s 5s 10s 30s 1m 5m 10m 30m 1h 2h 3h 6h 12h 1d 2d 7d 14d 28d 91d 364d"
  .split(" ")
  .map((text) => parseDuration(text)!);

/** The shortest round length of time that is at least this long. */
export const roundStep = (least: number): number =>
  ROUND_STEPS.find((step) => step >= least) ?? Math.ceil(least / (365 * DAY)) * 365 * DAY;
