import { SECOND } from "../../shared/core/base/duration.js";
import { ConfigError, quote } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { nearestName } from "../../shared/core/events/nearest-name.js";
import { type Control, readControl } from "../../shared/service/items/control.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { say } from "../output/terminal.js";

// Which pipelines a stack runs. A config on this machine may be ahead of it, so its sweeps are asked.

/** More than the minute between scheduled sweeps. */
const SWEEP_WAIT = 90 * SECOND;
const QUIET_WAIT = 3 * SECOND;

/** Every name that the stack knows, those of chains and removed pipelines too. */
export const namesIn = ({ sweep, pipelines }: Control): string[] => [
  ...new Set([...(sweep?.roots ?? []), ...Object.values(pipelines).map(({ name }) => name)]),
];

export function suggestName(wanted: string, names: string[]): string {
  const nearest = nearestName(wanted, names);
  return nearest === undefined ? "" : ` The nearest is ${quote(nearest)}.`;
}

export const noSuchPipeline = (wanted: string, names: string[], where = "The stack") =>
  new ConfigError(`${where} has no pipeline named ${quote(wanted)}.${suggestName(wanted, names)}`);

/** The control item once `isReady`, or else after one more sweep, which would tell of a deploy that has just ended. */
async function afterSweep(stack: TableAccess, isReady: (roots: string[]) => boolean): Promise<Control> {
  const { host } = stack;
  const startedAt = host.now();
  let control = await readControl(stack);
  const lastAt = control.sweep?.at;
  let hasSaid = false;
  while (!(control.sweep?.roots && isReady(control.sweep.roots)) && control.sweep?.at === lastAt) {
    if (host.now() - startedAt > SWEEP_WAIT)
      throw new Error('No sweep has run, so Lull cannot tell which pipelines the stack has. See "lull status".');
    if (!hasSaid && host.now() - startedAt > QUIET_WAIT) {
      say("Waiting for the next sweep, to learn which pipelines the stack has. That takes up to a minute.");
      hasSaid = true;
    }
    await host.sleep(SECOND / 2);
    control = await readControl(stack);
  }
  return control;
}

/**
 * The names of the deployed pipelines that read the input. It waits a sweep for any in `expected`, and refuses a stack
 * that would ignore the pipeline in a hold or a message.
 */
export async function deployedRoots(stack: TableAccess, expected: string[] = []): Promise<string[]> {
  const { sweep } = await afterSweep(stack, (roots) => expected.every((name) => roots.includes(name)));
  if (sweep?.roots) return sweep.roots;
  throw new ConfigError(
    "This stack's functions are of an older release, and would apply this to every pipeline or to none. " +
      "Deploy this release first.",
  );
}

/** Refuses a name that events cannot be sent to. Answers with the config as that pipeline alone reads the input. */
export async function narrowTo(stack: TableAccess, name: string, plan: Plan | undefined): Promise<Plan | undefined> {
  const configured = plan?.pipelines.find((pipeline) => pipeline.name === name);
  const names = plan?.roots.map((root) => root.name) ?? [];
  if (plan && !configured) throw noSuchPipeline(name, names, "The config");
  if (configured?.from !== undefined)
    throw new ConfigError(`${quote(name)} reads the windows of ${quote(configured.from)}, so it takes no events.`);
  const roots = await deployedRoots(stack, [name]);
  if (roots.includes(name)) return plan && configured && { ...plan, roots: [configured] };
  throw configured
    ? new ConfigError(`${quote(name)} is in the config, but not in the stack. Deploy it first.`)
    : noSuchPipeline(name, roots);
}
