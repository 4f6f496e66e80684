export { type Change, ResultLedger } from "./client/ledger.js";
export { defineAggregate, defineConfig, type ResultOf } from "./config/define.js";
export type {
  AggregateConfig,
  Condition,
  Config,
  CustomAggregate,
  Duration,
  Field,
  Interval,
  PipelineConfig,
  Trigger,
  WatermarkConfig,
  WindowConfig,
} from "./config/types.js";
export { ConfigError } from "./errors.js";
export { type Output, run, stream } from "./run/run.js";
export type { Counts, Json, Key, Reject, RejectReason, Result, Timing } from "./types.js";
