import { AGGREGATE_KINDS, kindOf } from "../aggregates/index.js";
import { ConfigError, quote } from "../base/errors.js";
import { ruleOf } from "../windows/session.js";
import type { ConfigSpec, PipelineSpec } from "./schema.js";

/** Checks the rules that span several options, and returns the pipelines, upstream first. */
export function checkConsistency({ pipelines }: ConfigSpec): [name: string, spec: PipelineSpec][] {
  const specs = new Map(Object.entries(pipelines));
  const ordered = new Map<string, PipelineSpec>();
  const visit = (name: string, spec: PipelineSpec, downstream: string[]) => {
    if (spec.from !== undefined) {
      const chain = [...downstream, name];
      visit(spec.from, upstreamOf(name, spec.from, specs, chain), chain);
    }
    checkOptions(`pipelines.${name}`, spec);
    refuseAsync(`pipelines.${name}`, spec);
    ordered.set(name, spec);
  };
  for (const [name, spec] of specs) visit(name, spec, []);
  return [...ordered];
}

function upstreamOf(name: string, from: string, specs: Map<string, PipelineSpec>, chain: string[]): PipelineSpec {
  const refusal = (problem: string) =>
    ConfigError.at(`pipelines.${name}.from`, "conflict", `is ${quote(from)}; ${problem}.`);
  const upstream = specs.get(from);
  if (!upstream) throw refusal(`expected one of ${[...specs.keys()].join(", ")}`);
  if (chain.includes(from)) throw refusal(`that makes a cycle: ${[...chain, from].join(" <- ")}`);
  if (upstream.mode === "discarding") throw refusal("expected an accumulating pipeline, and that one is discarding");
  return upstream;
}

function checkOptions(path: string, spec: PipelineSpec): void {
  const forbid = (options: (keyof PipelineSpec)[], why: string) => {
    const used = options.find((option) => spec[option] !== undefined);
    if (used) throw ConfigError.at(`${path}.${used}`, "conflict", `is ${quote(spec[used])}; expected none, as ${why}.`);
  };
  if (spec.window.type === "pair") forbid(["early", "late", "mode"], "a pair is decided once");
  const rule = spec.window.type === "session" && ruleOf(spec.window);
  if (rule) forbid(["mode"], `a straggler can split a session with ${rule}, so each result must cover all of it`);
  if (spec.window.type !== "session") forbid(["history"], "only sessions have one");
  if (spec.mode === "discarding") forbid(["history"], "it needs the mode accumulating");
  checkHistoryValues(path, spec);
  if (spec.duplicatesBy === "id" && spec.id === undefined)
    throw ConfigError.at(
      `${path}.id`,
      "missing_option",
      'is missing; it names the field that duplicatesBy "id" goes by.',
    );
  if (spec.from === undefined) forbid(["timedAt"], "it times the windows of the pipeline that `from` names");
  if (spec.from !== undefined) forbid(["time"], "an upstream window arrives at the time that timedAt picks");
}

function checkHistoryValues(path: string, { history, aggregates }: PipelineSpec): void {
  const allowed = Object.entries(aggregates).flatMap(([name, spec]) => (kindOf(spec).fitsHistory ? [name] : []));
  const wrong = history?.values.find((name) => !allowed.includes(name));
  if (wrong === undefined) return;
  const kinds = Object.entries(AGGREGATE_KINDS).flatMap(([option, { fitsHistory }]) => (fitsHistory ? [option] : []));
  const expected = `one of the pipeline's aggregates that are ${kinds.join(", ")}: ${allowed.join(", ") || "there is none"}`;
  throw ConfigError.at(`${path}.history.values`, "conflict", `names ${quote(wrong)}; expected ${expected}.`);
}

function refuseAsync(path: string, option: unknown): void {
  if (typeof option === "function" && Symbol.toStringTag in option) {
    throw ConfigError.at(
      path,
      "bad_value",
      "is async or a generator; expected a function that returns its value at once.",
    );
  }
  if (typeof option !== "object" || option === null) return;
  for (const [name, inner] of Object.entries(option)) refuseAsync(`${path}.${name}`, inner);
}
