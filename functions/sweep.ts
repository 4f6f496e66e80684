import { createContainer, type Dependencies } from "../shared/service/container.js";
import { type SweepSummary, sweep, sweepShare } from "../shared/service/sweep.js";
import { deadlineOf, type Invocation, type QueueEvent } from "./invocation.js";

/** Invoked by the schedule, and by the work queue with a share of a large sweep. */
export function createSweepHandler(dependencies: Dependencies) {
  const container = createContainer(dependencies);
  return async (event: Partial<QueueEvent> | null, invocation: Invocation): Promise<SweepSummary | undefined> => {
    const outOfTime = deadlineOf(invocation);
    if (!event?.Records) return sweep(container, outOfTime);
    for (const { body } of event.Records) await sweepShare(container, body, outOfTime);
    return undefined;
  };
}
