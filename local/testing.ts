import type { Reject } from "../shared/core/base/outputs.js";
import type { ResultOf } from "../shared/core/config/define.js";
import { createPlan } from "../shared/core/config/plan.js";
import type { AnyConfig } from "../shared/core/config/types.js";
import { withIntervalFiles } from "../shared/ports/files/interval-file.js";
import type { Step } from "./script.js";
import { playScript } from "./simulate.js";

export type { Step };

export interface Simulation<C extends AnyConfig> {
  /** Each with the step, counted from 0, that gave it. */
  results: (ResultOf<C> & { step: number })[];
  rejects: (Reject & { step: number })[];
  /** As from `run`: one for each field that the config names and that no event had, for example. */
  warnings: string[];
}

/** What `lull simulate` does: plays a timeline through the real handlers, in memory or, with `local`, on emulators. */
export async function simulate<C extends AnyConfig>(
  config: C,
  steps: readonly Step[],
  { local = false }: { local?: boolean } = {},
): Promise<Simulation<C>> {
  const simulation: Simulation<C> = { results: [], rejects: [], warnings: [] };
  const onWarning = (text: string) => simulation.warnings.push(text);
  for await (const output of playScript(createPlan(withIntervalFiles(config)), steps, { local, onWarning })) {
    if ("result" in output) simulation.results.push({ ...(output.result as ResultOf<C>), step: output.step });
    else simulation.rejects.push({ ...output.reject, step: output.step });
  }
  return simulation;
}
