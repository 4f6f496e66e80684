import { type Aggregate, type AggregateSpec, createAggregates } from "../aggregates/index.js";
import { MAX_DURATION } from "../base/duration.js";
import { ConfigError } from "../base/errors.js";
import { digest } from "../base/hash.js";
import { type FieldUse, fieldsNamedBy } from "../events/field-options.js";
import type { Field } from "../events/field-types.js";
import { timeReader } from "../events/time.js";
import type { Assigner } from "../windows/assigner.js";
import { WINDOW_KINDS, type WindowSpec } from "../windows/index.js";
import type { SessionLimits } from "../windows/session-limits.js";
import { checkConsistency } from "./consistency.js";
import { Doubts } from "./doubts.js";
import { createReader, type Reader } from "./reader.js";
import { type ConfigSpec, type PipelineSpec, parseConfig, type TriggerSpec, type WatermarkSpec } from "./schema.js";
import { warningsAbout } from "./warnings.js";
import { zoneWarnings } from "./zone-warnings.js";

/** For a chain that times each upstream window by one of its events. */
export interface TimedAt {
  event: "first" | "last";
  /** How far before the window's end that event can lie, and so how much longer the chain waits. */
  wait: number;
}

/** What it takes to finish a pipeline's open windows. Plain JSON, so it outlives the deploy that defined it. */
export interface StoredDefinition {
  /** The name and a hash of the options under which windows could not be mixed with those of another deploy. */
  id: string;
  name: string;
  from?: string;
  timedAt?: TimedAt;
  type: WindowSpec["type"];
  pair?: { minDuration: number; maxDuration: number };
  session?: SessionLimits;
  allowedLateness: number;
  discarding: boolean;
  early?: TriggerSpec;
  late: TriggerSpec;
  /** Set for a ruled session that is reported before it is sealed, and so may need correcting. */
  corrects?: true;
  /** `values` names aggregates. */
  history?: { for: number; values: string[] };
  specs: Record<string, AggregateSpec>;
  signatures: string[];
  /** Today's signature for each that format 1 made from the text of a function. */
  aliases?: Record<string, string>;
  /** All of a chained pipeline's options, so that it can go on taking its upstream's windows once both are removed. */
  chained?: PipelineSpec;
}

/** A pipeline that can finish windows. */
export interface Definition extends StoredDefinition {
  aggregates: Aggregate[];
}

/** A pipeline that can also take events. */
export interface Pipeline extends Definition {
  /** Like the hash in its id, but the same when its upstream is renamed. */
  lineage: string;
  spec: PipelineSpec;
  assigner: Assigner;
  /** Whether adding an event runs a user's aggregate. */
  fallible: boolean;
  /** The fields that it names. Under `each`, all but that one are looked up in the elements. */
  fields: FieldUse[];
  /** Looks at the events that `read` takes, once someone listens. */
  doubts: Doubts;
  read: Reader;
}

/** A config, checked and ready to run. */
export interface Plan {
  watermark: WatermarkSpec;
  /** Upstream first. */
  pipelines: Pipeline[];
  /** Those that read the input. */
  roots: Pipeline[];
  /** What is allowed, but costly or probably not meant, each a whole sentence. */
  warnings: string[];
}

export const createPlan = (config: unknown): Plan => planOf(parseConfig(config));

export function planOf(config: ConfigSpec): Plan {
  const { watermark } = config;
  const maxFuture = watermark.type === "manual" ? Infinity : watermark.maxFuture;
  const pipelines: Pipeline[] = [];
  for (const [name, spec] of checkConsistency(config)) {
    const upstream = pipelines.find((one) => one.name === spec.from);
    pipelines.push({ ...createPipeline(name, spec, maxFuture), timedAt: upstream && timedAtOf(name, spec, upstream) });
  }
  return {
    watermark,
    pipelines,
    roots: pipelines.filter(({ from }) => from === undefined),
    warnings: [...pipelines.flatMap(warningsAbout), ...zoneWarnings(pipelines)],
  };
}

function timedAtOf(name: string, { timedAt: event = "end" }: PipelineSpec, upstream: Pipeline): TimedAt | undefined {
  if (event === "end") return undefined;
  const wait = upstream.assigner.furthestBack?.[event] ?? Infinity;
  if (wait <= MAX_DURATION) return { event, wait };
  const bounds = event === "first" ? "maxDuration or cutEvery" : "gaps, maxDuration or cutEvery";
  const problem = `nothing bounds how long before its end a window of ${upstream.name} can have its ${event} event`;
  throw ConfigError.at(`pipelines.${name}.timedAt`, "conflict", `is "${event}", but ${problem}; give it ${bounds}.`);
}

const PIPELINE_READS = {
  each: "value",
  where: "condition",
  key: "value",
  time: "value",
  id: "value",
  orderBy: "number",
} as const;

/** A function's text is left out, since a bundler may rewrite it. `version` says when its meaning has changed. */
const shapeOf = (field: Field) => (typeof field === "string" ? field : "(a function)");

function hashOf({ window, key, mode, version }: PipelineSpec, upstream: unknown): string {
  const keyShape = Array.isArray(key) ? key.map(shapeOf) : key && shapeOf(key);
  const parts = [window.type, keyShape ?? null, mode === "discarding", upstream];
  return digest(JSON.stringify(version === undefined ? parts : [...parts, version]), 6);
}

export const idOf = (name: string, spec: PipelineSpec): string => `${name}#${hashOf(spec, spec.from ?? null)}`;

function createPipeline(name: string, spec: PipelineSpec, maxFuture: number): Pipeline {
  const { window, from } = spec;
  const kind = WINDOW_KINDS[window.type];
  const assigner = kind.create(window, {
    path: `pipelines.${name}.window`,
    readTime: timeReader(spec.timeFormat, spec.timeZone),
  });
  const aggregates = createAggregates(spec.aggregates, `pipelines.${name}.aggregates`);
  const fields = [
    ...fieldsNamedBy(spec, PIPELINE_READS),
    ...fieldsNamedBy(window, kind.reads ?? {}),
    ...aggregates.flatMap(({ fields }) => fields),
  ];
  const doubts = new Doubts(spec);
  const discarding = spec.mode === "discarding";
  return {
    id: idOf(name, spec),
    lineage: hashOf(spec, from !== undefined),
    name,
    from,
    type: window.type,
    pair: window.type === "pair" ? { minDuration: window.minDuration, maxDuration: window.maxDuration } : undefined,
    session: assigner.session,
    allowedLateness: spec.allowedLateness,
    discarding,
    early: spec.early,
    late: spec.late ?? { count: 1 },
    corrects: (assigner.session?.isRuled && (spec.early ?? spec.late) !== undefined) || undefined,
    history: spec.history,
    specs: spec.aggregates,
    signatures: aggregates.map(({ signature }) => signature),
    aggregates,
    spec,
    assigner,
    fallible: aggregates.some(({ fallible }) => fallible),
    fields,
    doubts,
    read: createReader({ name, spec, assigner, aggregates, fields, doubts, maxFuture }),
  };
}

/** The stored form of a definition. Functions become a placeholder, which is never evaluated. */
export function definitionText(pipeline: Pipeline): string {
  const { id, name, from, type, pair, session, allowedLateness, discarding, early, late, specs, signatures } = pipeline;
  const { timedAt, corrects, history, aliases, spec } = pipeline;
  // A list of intervals could outgrow the item.
  const isRestorable = spec.from !== undefined && spec.window.type !== "intervals" && !holdsFunction(spec);
  // These names and their order are stored: the table knows a changed definition by a hash of this text.
  const stored: StoredDefinition = {
    id,
    name,
    from,
    timedAt: timedAt && { event: timedAt.event, wait: timedAt.wait },
    type,
    pair: pair && { minDuration: pair.minDuration, maxDuration: pair.maxDuration },
    session: session && storedLimits(session),
    allowedLateness,
    discarding,
    early,
    late,
    corrects,
    history: history && { for: history.for, values: history.values },
    specs,
    signatures,
    aliases,
    chained: isRestorable ? spec : undefined,
  };
  return JSON.stringify(stored, (_option, value) => (typeof value === "function" ? "function" : value));
}

function storedLimits(limits: SessionLimits): SessionLimits {
  const { gap, touching, cutEvery, zone, maxDuration, maxEvents, splitFromBlank, isRuled } = limits;
  return { gap, touching, cutEvery, zone, maxDuration, maxEvents, splitFromBlank, isRuled };
}

export const holdsFunction = (option: unknown): boolean =>
  typeof option === "function" ||
  (typeof option === "object" && option !== null && Object.values(option).some(holdsFunction));

/** A `Pipeline` where the definition has all that it takes to read events. */
export function restoreDefinition(text: string): Definition | Pipeline {
  const stored: StoredDefinition = JSON.parse(text);
  const { id, name, timedAt, aliases, chained, specs, signatures } = stored;
  if (chained) return { ...createPipeline(name, chained, Infinity), id, timedAt, aliases };
  const aggregates = createAggregates(specs, `pipelines.${name}.aggregates`);
  return {
    ...stored,
    aggregates: aggregates.map((one, at) => ({ ...one, signature: signatures[at] ?? one.signature })),
  };
}

export const downstreamOf = (plan: Plan, name: string): Pipeline[] =>
  plan.pipelines.filter(({ from }) => from === name);

/** The pipeline that a reject names when its input could not be read at all. */
export const soleRootOf = ({ roots: [root, ...others] }: Plan): string | null =>
  root && others.length === 0 ? root.name : null;
