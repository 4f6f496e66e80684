import { END_OF_TIME } from "../../../shared/core/base/limits.js";
import { noCounts } from "../../../shared/core/base/outputs.js";
import type { Pipeline } from "../../../shared/core/config/plan.js";
import { type Parsed, Unreadable } from "../../../shared/core/events/parse.js";
import type { Arrival, Reading } from "../../../shared/core/events/reading.js";

/** Nothing is in the future of this arrival. */
const ARRIVAL: Arrival = { source: "", sentAt: 0, position: 0, tie: 0, at: END_OF_TIME };

/** Shows how a pipeline would read events, without running it. Those it would not take are passed over. */
export function previewer(pipeline: Pipeline, see: (reading: Reading) => void): (event: Parsed) => void {
  const sink = { counts: noCounts(), reading: see, reject() {} };
  return (event) => {
    if (!(event instanceof Unreadable)) pipeline.read(event, ARRIVAL, sink);
  };
}
