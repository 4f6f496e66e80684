import { holdsInForce } from "../../shared/client/holds.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import type { Control } from "../../shared/service/items/control.js";

export function aboutWindow({ spec: { window }, allowedLateness, from }: Pipeline): string {
  const gap = "gap" in window && typeof window.gap === "number" ? [`gap ${formatDuration(window.gap)}`] : [];
  const size = "size" in window ? [`size ${formatDuration(window.size)}`] : [];
  const lateness = allowedLateness > 0 ? [`allowed lateness ${formatDuration(allowedLateness)}`] : [];
  return [`${window.type} windows${from ? ` of ${from}` : ""}`, ...gap, ...size, ...lateness].join(", ");
}

export function watermarkNote({ watermark }: Plan, control: Control, now: number): string {
  const held = holdsInForce(control, now).map(({ pipeline }) => pipeline);
  const where = held.includes(undefined) ? "" : ` for ${[...new Set(held)].join(" and ")}`;
  if (held.length > 0) return `It is held now${where}, until "lull watermark release".`;
  if (watermark.type === "manual") return "Here it moves only when you set it.";
  const leader = watermark.type === "clock" ? "the clock" : "the newest event";
  return `Here it stays ${formatDuration(watermark.delay)} behind ${leader}.`;
}
