import { createContainer, type Dependencies } from "../shared/service/container.js";
import { type SweepSummary, sweep, takeWork } from "../shared/service/sweep.js";
import { deadlineOf, type Invocation, type QueueEvent } from "./invocation.js";

/** Invoked by the schedule, and by the work queue with a share of a large sweep or a call to wake. */
export function createSweepHandler(dependencies: Dependencies) {
  const containerFor = createContainer(dependencies);
  return async (event: Partial<QueueEvent> | null, invocation: Invocation): Promise<SweepSummary | undefined> => {
    const container = containerFor(deadlineOf(invocation));
    if (!event?.Records) return sweep(container, true);
    for (const { body } of event.Records) await takeWork(container, body);
    return undefined;
  };
}
