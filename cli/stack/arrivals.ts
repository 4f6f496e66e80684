import { sum } from "es-toolkit";
import { formatDuration } from "../../shared/core/base/duration.js";
import { fieldWarnings } from "../../shared/core/events/field-watch.js";
import type { Control } from "../../shared/service/items/control.js";
import type { EventCounts } from "../../shared/service/items/progress-reports.js";
import { latenessCovering } from "../../shared/service/watermarks/statistics.js";
import { grouped, printable } from "../output/terminal.js";

// What `lull status` says of the events that a stack is getting.

/** Each time is null where even a day would not cover the events. */
export function arrivalsOf({ statistics = {}, sweep }: Control) {
  return Object.entries(statistics).flatMap(([pipeline, own]) => {
    const events = sum(own.lateness);
    const [halfMs = null, mostMs = null, allMs = null] = [0.5, 0.99, 1].map((share) => {
      const ms = latenessCovering(own, share);
      return ms === Infinity ? null : ms;
    });
    return events === 0 ? [] : [{ pipeline, events, halfMs, mostMs, allMs, delayMs: sweep?.delay ?? null }];
  });
}

export function showArrivals({
  pipeline,
  events,
  halfMs,
  mostMs,
  allMs,
  delayMs,
}: ReturnType<typeof arrivalsOf>[number]): string[] {
  const within = (ms: number | null) => (ms === null ? "more than a day" : formatDuration(ms));
  const spread = `half within ${within(halfMs)}, 99% within ${within(mostMs)}, all within ${within(allMs)}`;
  const line = `  ${printable(pipeline)}: of ${grouped(events)} recent events, ${spread}`;
  if (delayMs === null) return [line];
  if (allMs !== null && allMs <= delayMs)
    return [line, `    watermark.delay is ${formatDuration(delayMs)}, which covers them.`];
  const [share, needed] = allMs === null ? ["99% of them", mostMs] : ["them", allMs];
  const advice =
    needed === null
      ? "no delay under a day would cover them"
      : `a delay of ${formatDuration(needed)} would cover ${share}`;
  return [line, `    watermark.delay is ${formatDuration(delayMs)}; ${advice}.`];
}

export const countsOf = ({ statistics = {} }: Control) =>
  Object.entries(statistics).flatMap(([pipeline, { counts }]) => (counts ? [{ pipeline, ...counts }] : []));

export const showCounts = ({ pipeline, ...counts }: ReturnType<typeof countsOf>[number]): string =>
  `  ${printable(pipeline)}: ${Object.entries(counts)
    .map(([fate, count]) => `${grouped(count)} ${fate}`)
    .join(", ")}`;

function idleWarnings(counts: EventCounts | undefined): string[] {
  if (!counts || counts.accepted + counts.duplicate > 0) return [];
  return [
    ...(counts.filtered > 0
      ? [`It accepted no recent event, and filtered ${grouped(counts.filtered)}. Check its "where".`]
      : []),
    ...(counts.rejected > 0
      ? [`It accepted no recent event, and rejected ${grouped(counts.rejected)}. See "lull tail --rejects".`]
      : []),
  ];
}

export const warningsOf = ({ statistics = {} }: Control) =>
  Object.entries(statistics).flatMap(([name, { counts, fields }]) =>
    [...idleWarnings(counts), ...fieldWarnings(fields)].map((warning) => `${name}: ${warning}`),
  );
