import { Duration } from "aws-cdk-lib";
import { secondsOf, within } from "./checks.js";

/** Each alarm goes off above its threshold. */
export interface AlarmThresholds {
  /**
   * Messages in the dead-letter queue.
   * @default 0
   */
  readonly deadLetters?: number;

  /**
   * How far processing may trail the clock, for a quarter of an hour on end.
   * @default 15 minutes
   */
  readonly watermarkLag?: Duration;

  /**
   * How long a result or other work may be overdue.
   * @default 15 minutes
   */
  readonly overdue?: Duration;

  /**
   * Rejects in five minutes.
   * @default 0
   */
  readonly rejects?: number;

  /**
   * Failures of sweeps in five minutes, in two of three such periods.
   * @default 0
   */
  readonly failingSweeps?: number;

  /**
   * Throttled invocations of the ingestor in five minutes.
   * @default 0
   */
  readonly throttles?: number;

  /**
   * Failures to land in 15 minutes, in two of three such periods.
   * @default 0
   */
  readonly failingLanding?: number;

  /**
   * Messages in landing's dead-letter queue.
   * @default 0
   */
  readonly landingDeadLetters?: number;

  /**
   * Requests that the collector answers with a 5xx in five minutes.
   * @default 0
   */
  readonly collectorErrors?: number;

  /**
   * Requests that the collector's rate limit turns away in five minutes.
   * @default 0
   */
  readonly collectorThrottles?: number;
}

const DEFAULT_DELAY_THRESHOLD = Duration.minutes(15);

export function thresholdOf(name: keyof AlarmThresholds, thresholds: AlarmThresholds): number {
  const prop = `alarmThresholds.${name}`;
  if (name === "watermarkLag" || name === "overdue")
    return secondsOf(prop, thresholds[name] ?? DEFAULT_DELAY_THRESHOLD);
  return within(prop, thresholds[name] ?? 0, 0, 1_000_000_000);
}
