import { createServices, type Dependencies } from "../shared/service/invocation/services.js";
import { type SweepSummary, sweep, takeWork } from "../shared/service/sweep.js";
import type { Invocation, QueueEvent } from "./invocation.js";

/** Invoked by the schedule, and by the work queue with a share of a large sweep or a call to wake. */
export function createSweepHandler(dependencies: Dependencies) {
  const servicesFor = createServices(dependencies);
  return async (event: Partial<QueueEvent> | null, invocation: Invocation): Promise<SweepSummary | undefined> => {
    const services = servicesFor(invocation.getRemainingTimeInMillis());
    if (!event?.Records) return sweep(services, true);
    for (const { body } of event.Records) await takeWork(services, body);
    return undefined;
  };
}
