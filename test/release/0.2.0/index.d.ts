// The declarations of release 0.2.0, without comments or private members. Never edit them.
import { AnyConfig, Counts, Json, Reject, Result } from "./types.js";

export {
  AggregateConfig,
  Condition,
  Config,
  CustomAggregate,
  Duration,
  EndedBy,
  Field,
  FieldName,
  Interval,
  Key,
  PipelineConfig,
  RejectReason,
  Tests,
  Timing,
  Trigger,
  WatermarkConfig,
  WindowConfig,
} from "./types.js";

import { ResultOf } from "./define.js";

export { defineAggregate, defineConfig, Faultless, Mistake } from "./define.js";

interface Labels {
  sessionId: string | null;
  sessionIndex: number | null;
  eventIndex: number | null;
  interval?: string | number | null;
}
type Events = Iterable<unknown> | AsyncIterable<unknown>;
type Output<R = Result> =
  | {
      result: R;
      reject?: undefined;
    }
  | {
      reject: Reject;
      result?: undefined;
    };
interface StreamOptions {
  readonly onWarning?: (text: string) => void;
}
declare function run<C extends AnyConfig>(
  config: C,
  events: Events,
): Promise<{
  results: ResultOf<C>[];
  rejects: Reject[];
  counts: Counts;
  warnings: string[];
}>;
declare const stream: <C extends AnyConfig>(
  config: C,
  events: Events,
  options?: StreamOptions,
) => AsyncGenerator<Output<ResultOf<C>>, Counts>;
type LabelledEvent = Labels & {
  [field: string]: Json | undefined;
};
interface LabelOptions<Name extends string = string> extends StreamOptions {
  readonly pipeline?: Name;
  readonly onReject?: (reject: Reject) => void;
}
declare function label<C extends AnyConfig>(
  config: C,
  events: Events,
  { pipeline, onReject, onWarning }?: LabelOptions<keyof C["pipelines"] & string>,
): AsyncGenerator<LabelledEvent, Counts>;
interface Change<R> {
  isNew: boolean;
  retracted: R[];
}
declare class ResultLedger<R extends Pick<Result, "id" | "replaces"> = Result> {
  add(result: R): Change<R>;
  get results(): R[];
}
type ConfigErrorCode = "unknown_option" | "missing_option" | "bad_value" | "conflict" | "unreadable" | "bad_call";
declare class ConfigError extends Error {
  name: string;
  readonly code: ConfigErrorCode;
  readonly path: string | undefined;
  constructor(
    message?: string,
    options?: {
      code?: ConfigErrorCode;
      path?: string;
      cause?: unknown;
    },
  );
  static at(path: string, code: ConfigErrorCode, problem: string): ConfigError;
}

export type { Change, ConfigErrorCode, LabelledEvent, LabelOptions, Labels, Output, StreamOptions };
export { ConfigError, Counts, Json, label, Reject, Result, ResultLedger, ResultOf, run, stream };
