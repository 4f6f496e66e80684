import { sumBy } from "es-toolkit";
import type { Counts } from "../../shared/core/base/outputs.js";
import { counted, figure } from "./words.js";

/** The counts of the line that ends `lull run`. */
export interface Totals extends Pick<Counts, "filtered" | "duplicate" | "tooShort"> {
  read: number;
  rejects: [reason: string, count: number][];
}

export function totalsText({ read, filtered, duplicate, tooShort, rejects }: Totals, pipelines: number): string {
  const rejected = sumBy(rejects, ([, count]) => count);
  const reasons = rejects.map(([reason, count]) => `${figure(count)} ${reason}`).join(", ");
  const parts = [
    `${counted(read, "event")} read`,
    `${figure(filtered)} filtered`,
    counted(duplicate, "duplicate"),
    ...(tooShort > 0 ? [`${figure(tooShort)} in pairs too short`] : []),
    counted(rejected, "reject") + (reasons && ` (${reasons})`),
  ];
  const isSummed = pipelines > 1 && filtered + duplicate + tooShort + rejected > 0;
  return `${parts.join(", ")}.${isSummed ? " Each pipeline that skips or rejects an event counts it." : ""}`;
}
