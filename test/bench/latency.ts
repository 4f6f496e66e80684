import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { Live } from "../support/live.js";
import { median, show } from "./measure.js";

/** From a session's end to its result, on a pretend clock, with a delay of one minute. */
export async function latency() {
  const live = new Live("clock");
  await live.go(HOUR, 0.5);
  await live.go(30 * MINUTE);
  const seconds = live.latencies.map((ms) => ms / SECOND);
  console.log(`  ${seconds.length} sessions`);
  show("soonest", Math.min(...seconds), "s");
  show("median", median(seconds), "s");
  show("latest", Math.max(...seconds), "s", 180);
}
