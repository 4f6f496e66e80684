// A function of the user's that never returns would take its whole batch with it. Here each call gets a time limit,
// and one that passes it throws, so that only its own event or window is rejected.

import { createContext, Script } from "node:vm";
import { isPlainObject, mapValues } from "es-toolkit";
import { formatDuration } from "../../core/base/duration.js";
import { holdsFunction, type Plan, planOf } from "../../core/config/plan.js";
import type { Host } from "../../ports/host.js";
import { FUNCTION_TIMEOUT, LIMIT_AFTER_A_HANG } from "../settings/durations.js";

type UserFunction = (...args: unknown[]) => unknown;

/** The same plan, with a limit on each call of its functions. That costs about 0.1 ms a call. */
export function withTimeLimits(plan: Plan, limit: number, host: Host): Plan {
  const pipelines = Object.fromEntries(plan.pipelines.map(({ name, spec }) => [name, spec]));
  if (limit === 0 || !holdsFunction(pipelines)) return plan;
  // Only a script can be stopped, so each call is made from one.
  const [script, context] = [new Script("call()"), createContext({})];

  function limited(user: UserFunction): UserFunction {
    // Many events may make it hang, and each would cost the whole limit. So after one hang the limit is short for a while.
    let shortUntil = -Infinity;
    return function (this: unknown, ...args) {
      const isShort = host.now() < shortUntil;
      const timeout = isShort ? Math.min(limit, LIMIT_AFTER_A_HANG) : limit;
      context.call = () => user.apply(this, args);
      try {
        return script.runInContext(context, { timeout });
      } catch (error) {
        if ((error as NodeJS.ErrnoException | null)?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
        if (!isShort) shortUntil = host.now() + FUNCTION_TIMEOUT;
        throw new Error(`it was stopped after running for ${formatDuration(timeout)}`);
      }
    };
  }

  function limitAll(option: unknown): unknown {
    if (typeof option === "function") return limited(option as UserFunction);
    if (Array.isArray(option)) return option.map(limitAll);
    return isPlainObject(option) ? mapValues(option, limitAll) : option;
  }

  return planOf({ watermark: plan.watermark, pipelines: limitAll(pipelines) as typeof pipelines });
}
