import { formatDuration } from "../../shared/core/base/duration.js";
import { counted, figure } from "../pages/words.js";
import type { Pauses } from "./data.js";

/** The answer to "which gap?". */
export function gapAdvice({ gap, valley, candidates, isGapAlone }: Pauses): string {
  if (!valley)
    return "The pauses show no clear valley between short ones and long ones, so they suggest no gap. Choose one by what a session should mean.";
  const sessionsAt = (length: number) => candidates.find((candidate) => candidate.gap === length)!.sessions;
  const [own, suggested, from, to] = [gap, valley.gap, valley.from, valley.to].map(formatDuration);
  const extent = from === to ? "" : `, from about ${from} to ${to}`;
  const finding = `Suggested gap: ${suggested}. It lies in the valley between the short pauses within sessions and the long ones between them${extent}.`;
  if (gap === valley.gap) return `${finding} This run used it.`;
  const place = gap < valley.from ? "below the valley" : gap > valley.to ? "above the valley" : "in the valley too";
  const outcome = `${counted(sessionsAt(valley.gap), "session")}, against ${figure(sessionsAt(gap))}`;
  return `${finding} ${isGapAlone ? "It" : "Alone, it"} would give ${outcome} with this run's ${own}, which is ${place}.`;
}
