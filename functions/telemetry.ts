import { Logger } from "@aws-lambda-powertools/logger";
import { Metrics, MetricUnit } from "@aws-lambda-powertools/metrics";
import type { Context } from "aws-lambda";
import { SECOND } from "../shared/core/base/duration.js";
import { addCounts, type Counts, noCounts } from "../shared/core/base/outputs.js";
import type { Observer } from "../shared/service/invocation/services.js";
import type { Overdue } from "../shared/service/items/control.js";
import { METRIC_NAMESPACE, METRICS } from "../shared/service/settings/environment.js";

/** Throttling fails every key of a batch alike, and each line is paid for. */
const LOGGED_FAILURES = 5;

/** Structured logs and embedded metrics. Keys are logged at the debug level only, and events never. */
export class Telemetry implements Observer {
  private readonly logger = new Logger();
  private readonly metrics = new Metrics({ namespace: METRIC_NAMESPACE });
  private counts = noCounts();
  private failures = 0;
  private continuations = 0;
  private isOutOfTime = false;

  constructor(private readonly failureMetric: string) {}

  counted(counts: Counts): void {
    addCounts(this.counts, counts);
  }

  continued(sessions: number): void {
    this.continuations += sessions;
  }

  failed(error: unknown, { pipeline, pk }: { pipeline?: string; pk?: string }): void {
    if (++this.failures > LOGGED_FAILURES) return;
    this.logger.error("Work failed and will be tried again", { pipeline, error: withoutContent(error) });
    if (pk) this.logger.debug("The item that failed", { pk });
  }

  lag(ms: number, heldBy: string | undefined): void {
    this.metrics.addMetric(METRICS.lag, MetricUnit.Seconds, ms / SECOND);
    if (heldBy) this.logger.warn("The watermark is held back", { heldBy, lagSeconds: ms / SECOND });
  }

  overdue(ms: number, what: Overdue | undefined): void {
    this.metrics.addMetric(METRICS.overdue, MetricUnit.Seconds, ms / SECOND);
    if (what)
      this.logger.warn("Work is overdue", { pipeline: what.pipeline, cause: what.cause, overdueSeconds: ms / SECOND });
  }

  outOfTime(): void {
    if (!this.isOutOfTime) this.logger.warn("The invocation ran out of time, and left work for a later one");
    this.isOutOfTime = true;
  }

  async during<Value>(context: Context, work: () => Promise<Value>): Promise<Value> {
    this.logger.addContext(context);
    try {
      return await work();
    } finally {
      this.publish();
    }
  }

  private publish(): void {
    const totals = Object.entries(this.counts).map(([name, total]) => [METRICS[name as keyof Counts], total] as const);
    for (const [metric, total] of [
      ...totals,
      [this.failureMetric, this.failures] as const,
      [METRICS.continued, this.continuations] as const,
      [METRICS.outOfTime, Number(this.isOutOfTime)] as const,
    ]) {
      if (total > 0) this.metrics.addMetric(metric, MetricUnit.Count, total);
    }
    if (this.metrics.hasStoredMetrics()) this.metrics.publishStoredMetrics();
    this.counts = noCounts();
    this.failures = 0;
    this.continuations = 0;
    this.isOutOfTime = false;
  }
}

/** A JSON parser's message quotes what it read, which here would be stored events. */
const withoutContent = (error: unknown) =>
  error instanceof SyntaxError ? new Error("A stored item is not valid JSON.") : error;
