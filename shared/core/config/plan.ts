import { type Aggregate, type AggregateSpec, createAggregates } from "../aggregates/index.js";
import { digest } from "../base/hash.js";
import { type FieldUse, fieldsNamedBy } from "../events/field-options.js";
import { timeReader } from "../events/time.js";
import type { Assigner } from "../windows/assigner.js";
import { WINDOW_KINDS, type WindowSpec } from "../windows/index.js";
import { checkConsistency } from "./consistency.js";
import { createReader, type Reader } from "./reader.js";
import { type ConfigSpec, type PipelineSpec, parseConfig, type TriggerSpec, type WatermarkSpec } from "./schema.js";
import { warningsAbout } from "./warnings.js";

/** What it takes to finish a pipeline's open windows. Plain JSON, so it outlives the deploy that defined it. */
export interface Definition {
  /** The name and a hash of the options under which windows could not be mixed with those of another deploy. */
  id: string;
  name: string;
  from?: string;
  type: WindowSpec["type"];
  pair?: { minDuration: number; maxDuration: number };
  allowedLateness: number;
  discarding: boolean;
  early?: TriggerSpec;
  late: TriggerSpec;
  specs: Record<string, AggregateSpec>;
  signatures: string[];
}

/** A pipeline that can finish windows. */
export interface Rules extends Definition {
  aggregates: Aggregate[];
}

/** A pipeline that can also take events. */
export interface Pipeline extends Rules {
  spec: PipelineSpec;
  assigner: Assigner;
  /** Whether adding an event runs a user's aggregate. */
  fallible: boolean;
  /** The fields that it names. Under `each`, all but that one are looked up in the elements. */
  fields: FieldUse[];
  read: Reader;
}

/** A config, checked and ready to run. */
export interface Plan {
  watermark: WatermarkSpec;
  /** Upstream first. */
  pipelines: Pipeline[];
  /** Those that read the input. */
  roots: Pipeline[];
  /** What is allowed but costly, each a whole sentence. */
  warnings: string[];
}

export const createPlan = (config: unknown): Plan => planOf(parseConfig(config));

export function planOf(config: ConfigSpec): Plan {
  const { watermark } = config;
  const maxFuture = watermark.type === "manual" ? Infinity : watermark.maxFuture;
  const pipelines = checkConsistency(config).map((name) => createPipeline(name, config.pipelines[name]!, maxFuture));
  return {
    watermark,
    pipelines,
    roots: pipelines.filter(({ from }) => from === undefined),
    warnings: pipelines.flatMap(warningsAbout),
  };
}

const PIPELINE_READS = { each: "value", where: "condition", key: "value", time: "value", id: "value" } as const;

function createPipeline(name: string, spec: PipelineSpec, maxFuture: number): Pipeline {
  const { window, from } = spec;
  const kind = WINDOW_KINDS[window.type];
  const assigner = kind.create(window, {
    path: `pipelines.${name}.window`,
    readTime: timeReader(spec.timeFormat, spec.timeZone),
  });
  const aggregates = createAggregates(spec.aggregates, `pipelines.${name}.aggregates`);
  const discarding = spec.mode === "discarding";
  const keyText = Array.isArray(spec.key) ? spec.key.map(String) : spec.key && String(spec.key);
  return {
    id: `${name}#${digest(JSON.stringify([window.type, keyText ?? null, discarding, from ?? null]), 6)}`,
    name,
    from,
    type: window.type,
    pair: window.type === "pair" ? { minDuration: window.minDuration, maxDuration: window.maxDuration } : undefined,
    allowedLateness: spec.allowedLateness,
    discarding,
    early: spec.early,
    late: spec.late ?? { count: 1 },
    specs: spec.aggregates,
    signatures: aggregates.map(({ signature }) => signature),
    aggregates,
    spec,
    assigner,
    fallible: aggregates.some(({ fallible }) => fallible),
    fields: [
      ...fieldsNamedBy(spec, PIPELINE_READS),
      ...fieldsNamedBy(window, kind.reads ?? {}),
      ...aggregates.flatMap(({ fields }) => fields),
    ],
    read: createReader({ name, spec, assigner, aggregates, maxFuture }),
  };
}

/** Functions become a placeholder, which is never evaluated: restored rules read no events. */
export function definitionText({
  aggregates,
  spec,
  assigner,
  fallible,
  fields,
  read,
  ...definition
}: Pipeline): string {
  return JSON.stringify(definition, (_option, value) => (typeof value === "function" ? "function" : value));
}

export function restoreRules(text: string): Rules {
  const definition: Definition = JSON.parse(text);
  const aggregates = createAggregates(definition.specs, `pipelines.${definition.name}.aggregates`);
  return {
    ...definition,
    aggregates: aggregates.map((one, at) => ({ ...one, signature: definition.signatures[at]! })),
  };
}

export const downstreamOf = (plan: Plan, name: string): Pipeline[] =>
  plan.pipelines.filter(({ from }) => from === name);

/** The pipeline that a reject names when its input could not be read at all. */
export const soleRootOf = ({ roots }: Plan): string | null => (roots.length === 1 ? roots[0]!.name : null);
