import { groupBy, maxOf } from "../../shared/core/base/collections.js";
import { DAY, formatDuration, HOUR, MAX_DURATION, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { counted } from "../output/terminal.js";
import type { Offer, Verdict } from "./offers.js";

/** `formatDuration` keeps two units, and would round down. */
function roundedUp(ms: number): string {
  const unit = ms >= DAY ? HOUR : ms >= HOUR ? MINUTE : SECOND;
  return formatDuration(Math.ceil(ms / unit) * unit);
}

function describe(verdicts: Verdict[], isDryRun: boolean): string {
  const events = counted(verdicts.length, "event");
  const verdict = verdicts[0]!;
  const will = isDryRun ? "would" : "will";
  switch (verdict.is) {
    case "counted":
      return `${events} ${will} count.`;
    case "filtered":
      return `${events} ${will} be filtered.`;
    case "duplicate":
      return `${events} counted already.`;
    case "refused":
      return `${events} left, as each ${verdict.cause}.${verdict.example ? ` For example: ${verdict.example}` : ""}`;
    case "late": {
      const lateness = maxOf(verdicts, (one) => (one.is === "late" ? one.lateness : 0));
      const remedy =
        lateness > MAX_DURATION
          ? "The watermark has reached the end."
          : `An allowedLateness of ${roundedUp(lateness)} would have taken them all, but raising it reopens no window.`;
      return `${events} too late, and left. ${remedy}`;
    }
  }
}

const ORDER = ["counted", "filtered", "duplicate", "late", "refused"];

/** A line for each pipeline and fate. */
export function summarize(offers: Offer[], isDryRun: boolean): string[] {
  const byPipeline = groupBy(offers, ({ pipeline, found }) => pipeline?.name ?? found.reject.pipeline ?? "no pipeline");
  return [...byPipeline].flatMap(([name, own]) => {
    const verdicts = own.flatMap((offer) => offer.verdicts).sort((a, b) => ORDER.indexOf(a.is) - ORDER.indexOf(b.is));
    const alike = groupBy(verdicts, (verdict) => (verdict.is === "refused" ? verdict.cause : verdict.is));
    const lines = [...alike.values()].map((some) => describe(some, isDryRun));
    if (alike.has("counted") && own.some(({ readings }) => readings[0]?.isUntimed))
      lines.push("It reads no time from its events, so they count at the time of the redrive.");
    return lines.map((line) => `  ${name}: ${line}`);
  });
}
