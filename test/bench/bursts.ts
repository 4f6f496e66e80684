import { playBurst } from "../local/cost/burst.js";
import { show } from "./measure.js";

const CASES = [
  { targetUse: 0.9, burstMinutes: 1, scales: true, minutes: 45 },
  { targetUse: 0.9, burstMinutes: 5, scales: true, minutes: 60 },
  { targetUse: 0.9, burstMinutes: 1, scales: false, minutes: 200 },
];

export async function bursts({ quick }) {
  for (const burst of quick ? CASES.slice(0, 1) : CASES) {
    const { stack, events, longestWait, caughtUpAfter } = await playBurst({ rate: 5, ...burst });
    const { accepted } = stack.counts;
    if (accepted !== events.length) throw new Error(`Only ${accepted} of ${events.length} events were accepted.`);
    console.log(
      `  ${burst.burstMinutes} min at ten times the capacity, ${burst.scales ? "with" : "without"} auto scaling`,
    );
    show("the longest wait", longestWait, "min");
    show("results are on time again after", caughtUpAfter, "min");
  }
}
