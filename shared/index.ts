export type { Labels } from "./batch/labeller.js";
export { type LabelledEvent, type LabelOptions, label } from "./client/label.js";
export { type Change, ResultLedger } from "./client/ledger.js";
export { type Output, run, type StreamOptions, stream } from "./client/run.js";
export type { CustomAggregate } from "./core/aggregates/custom.js";
export type { Duration } from "./core/base/duration.js";
export { ConfigError, type ConfigErrorCode } from "./core/base/errors.js";
export type {
  Counts,
  EndedBy,
  Json,
  Key,
  Reject,
  RejectReason,
  Result,
  SessionHistory,
  Timing,
} from "./core/base/outputs.js";
export { defineAggregate, defineConfig, type ResultOf } from "./core/config/define.js";
export type { Faultless, Mistake } from "./core/config/mistakes.js";
export type {
  AggregateConfig,
  Config,
  EarlyTrigger,
  PipelineConfig,
  Trigger,
  WatermarkConfig,
  WindowConfig,
} from "./core/config/types.js";
export type { Condition, Field, FieldName, Tests } from "./core/events/field-types.js";
export type { Interval } from "./core/windows/intervals.js";
