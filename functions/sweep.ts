import { createEngine, type Dependencies } from "../shared/engine/engine.js";
import { type SweepSummary, sweep, sweepShare } from "../shared/engine/sweep.js";
import { deadlineOf, type Invocation, type QueueEvent } from "./invocation.js";

/** Invoked by the schedule, and by the work queue with a share of a large sweep. */
export function createSweepHandler(dependencies: Dependencies) {
  const engine = createEngine(dependencies);
  return async (event: Partial<QueueEvent> | null, invocation: Invocation): Promise<SweepSummary | undefined> => {
    const outOfTime = deadlineOf(invocation);
    if (!event?.Records) return sweep(engine, outOfTime);
    for (const { body } of event.Records) await sweepShare(engine, body, outOfTime);
    return undefined;
  };
}
