// A function of the user's that never returns would take its whole batch with it. Here each call gets a time limit,
// and one that passes it throws, so that only its own event or window is rejected.

import { createContext, Script } from "node:vm";
import { isPlainObject, mapValues } from "es-toolkit";
import { formatDuration } from "../../core/base/duration.js";
import { holdsFunction, type Plan, planOf } from "../../core/config/plan.js";
import { LIMIT_AFTER_A_HANG } from "../settings/durations.js";

type UserFunction = (...args: unknown[]) => unknown;

/** The same plan, with a limit on each call of its functions. That costs about 0.1 ms a call. */
export function withTimeLimits(plan: Plan, limit: number): Plan {
  const pipelines = Object.fromEntries(plan.pipelines.map(({ name, spec }) => [name, spec]));
  if (limit === 0 || !holdsFunction(pipelines)) return plan;
  // Only a script can be stopped, so each call is made from one.
  const [script, context] = [new Script("call()"), createContext({})];

  function limited(user: UserFunction): UserFunction {
    let timeout = limit;
    return function (this: unknown, ...args) {
      context.call = () => user.apply(this, args);
      try {
        return script.runInContext(context, { timeout });
      } catch (error) {
        if ((error as NodeJS.ErrnoException | null)?.code !== "ERR_SCRIPT_EXECUTION_TIMEOUT") throw error;
        const stopped = new Error(`it was stopped after running for ${formatDuration(timeout)}`);
        // Many events may make it hang, and each would cost the whole limit.
        timeout = Math.min(limit, LIMIT_AFTER_A_HANG);
        throw stopped;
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
