import { formatDuration } from "../../shared/core/base/duration.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import type { Control } from "../../shared/service/items/control.js";

export function aboutWindow({ spec: { window }, allowedLateness, from }: Pipeline): string {
  const gap = "gap" in window && typeof window.gap === "number" ? [`gap ${formatDuration(window.gap)}`] : [];
  const size = "size" in window ? [`size ${formatDuration(window.size)}`] : [];
  const lateness = allowedLateness > 0 ? [`allowed lateness ${formatDuration(allowedLateness)}`] : [];
  return [`${window.type} windows${from ? ` of ${from}` : ""}`, ...gap, ...size, ...lateness].join(", ");
}

export function watermarkNote({ watermark }: Plan, { holds }: Control, now: number): string {
  if (Object.values(holds).some((until) => until > now)) return 'It is held now, until "lull watermark release".';
  if (watermark.type === "manual") return "Here it moves only when you set it.";
  const leader = watermark.type === "clock" ? "the clock" : "the newest event";
  return `Here it stays ${formatDuration(watermark.delay)} behind ${leader}.`;
}
