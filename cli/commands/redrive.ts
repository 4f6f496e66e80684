import { ConfigError } from "../../shared/core/base/errors.js";
import { type RedriveOptions, redriveRejects } from "../redrive/redrive.js";
import { connect, planFor, type StackFlags } from "../stack/connect.js";
import { tellOfHolds } from "../stack/holds.js";

export async function redrive(path: string | undefined, flags: StackFlags & RedriveOptions & { config?: string }) {
  const stack = await connect(flags);
  const plan = await planFor(stack, flags.config);
  if (!plan) throw new ConfigError("A redrive tries each reject first, so it needs the stack's config: pass --config.");
  const pipelines = await redriveRejects(stack, plan, path, flags);
  if (pipelines.length > 0) await tellOfHolds(stack, pipelines, flags);
}
