import { ConfigError, quote } from "../base/errors.js";
import { ruleOf } from "../windows/session.js";
import type { ConfigSpec, PipelineSpec } from "./schema.js";

/** Checks the rules that span several options, and returns the pipelines' names, upstream first. */
export function checkConsistency({ pipelines }: ConfigSpec): string[] {
  const specs = new Map(Object.entries(pipelines));
  const ordered = new Set<string>();
  const visit = (name: string, trail: string[]) => {
    const spec = specs.get(name)!;
    if (spec.from !== undefined) {
      const problem = upstreamProblem(spec.from, specs, [...trail, name]);
      if (problem) throw ConfigError.at(`pipelines.${name}.from`, "conflict", `is ${quote(spec.from)}; ${problem}.`);
      visit(spec.from, [...trail, name]);
    }
    checkOptions(`pipelines.${name}`, spec);
    refuseAsync(`pipelines.${name}`, spec);
    ordered.add(name);
  };
  for (const name of specs.keys()) visit(name, []);
  return [...ordered];
}

function upstreamProblem(from: string, specs: Map<string, PipelineSpec>, trail: string[]): string | undefined {
  const upstream = specs.get(from);
  if (!upstream) return `expected one of ${[...specs.keys()].join(", ")}`;
  if (trail.includes(from)) return `that makes a cycle: ${[...trail, from].join(" <- ")}`;
  if (upstream.mode === "discarding") return "expected an accumulating pipeline, and that one is discarding";
  return undefined;
}

function checkOptions(path: string, spec: PipelineSpec): void {
  const forbid = (options: (keyof PipelineSpec)[], why: string) => {
    const used = options.find((option) => spec[option] !== undefined);
    if (used) throw ConfigError.at(`${path}.${used}`, "conflict", `is ${quote(spec[used])}; expected none, as ${why}.`);
  };
  if (spec.window.type === "pair") forbid(["early", "late", "mode"], "a pair is decided once");
  const rule = spec.window.type === "session" && ruleOf(spec.window);
  if (rule) forbid(["early", "late", "mode"], `a session with ${rule} gives one result`);
  if (spec.from !== undefined) forbid(["time"], "an upstream window arrives at the time of its last instant");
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
