import { holdsInForce } from "../../shared/client/holds.js";
import { formatDuration, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME, START_OF_TIME } from "../../shared/core/base/limits.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { type Control, type Overdue, readControl } from "../../shared/service/items/control.js";
import { grouped, printable } from "../output/terminal.js";
import { arrivalsOf, countsOf, showArrivals, showCounts, warningsOf } from "../stack/arrivals.js";
import { connect, type StackFlags } from "../stack/connect.js";
import { describeHold } from "../stack/holds.js";

const REASONS = {
  backlog: "ingest is working through a backlog",
  failure: "a batch failed, and comes back after the visibility timeout",
  queue: "the input queue holds more than ingest has lately handled",
  outage: "sweeps have resumed after a break, and batches that failed in it may still come back",
  marker: "the sweeper's markers are not coming through the input queue; is the ingestor running?",
};

const OVERDUE: Record<Overdue["cause"], string> = {
  results: "the result queue refuses its messages",
  rejects: "the reject queue refuses its messages",
  downstream: "its windows cannot be written into a chained pipeline",
  time: "there has not been time to send its results",
  windows: "windows are due, and sweeps have failed or not had the time to close them",
  clock: "early or late results, or clean-ups, are due, and sweeps have failed or not had the time for them",
  upgrade: "windows from release 0.1.0 are left, and its chains wait for them",
};

function overdueOf({ overdue }: Control, now: number) {
  if (!overdue) return null;
  return {
    pipeline: overdue.pipeline,
    ageMs: now - overdue.since,
    cause: overdue.cause,
    detail: OVERDUE[overdue.cause],
  };
}

function showOverdue(overdue: ReturnType<typeof overdueOf>): string {
  if (!overdue) return "nothing, at the last sweep";
  const age = formatDuration(Math.round(overdue.ageMs / SECOND) * SECOND);
  return `${printable(overdue.pipeline)}, for ${age}: ${overdue.detail}`;
}

function heldBy(control: Control, now: number): string | null {
  const holds = holdsInForce(control, now).map(describeHold);
  const isAllHeld = holdsInForce(control, now).some(({ pipeline }) => pipeline === undefined);
  const trouble = troubleWithSweeps(control, now) ?? (isAllHeld ? null : waitForInput(control));
  return [...(trouble ? [trouble] : []), ...holds].join("; ") || null;
}

function troubleWithSweeps({ sweep }: Control, now: number): string | null {
  if (!sweep) return "no sweep has run yet";
  return now - sweep.at > 3 * MINUTE ? `the last sweep was ${formatDuration(now - sweep.at)} ago` : null;
}

function waitForInput({ sweep, requested }: Control): string | null {
  if (!sweep) return null;
  if (sweep.heldBy === "marker" && sweep.upTo === START_OF_TIME)
    return "no marker has come through the input queue yet; on a new stack that takes two sweeps";
  if (sweep.heldBy && sweep.heldBy !== "hold") return REASONS[sweep.heldBy];
  if (sweep.type !== "manual") return null;
  return requested
    ? "a watermark is set, and waits for the queue to be processed"
    : 'it is manual: see "lull watermark set"';
}

const showWatermark = (time: number) => (time <= START_OF_TIME ? null : time > END_OF_TIME / 2 ? "end" : isoTime(time));

export async function status(flags: StackFlags & { json?: boolean }): Promise<void> {
  const stack = await connect(flags);
  const [control, depths] = await Promise.all([
    readControl(stack),
    Promise.all(
      Object.entries(stack.queues).flatMap(([name, queue]) =>
        queue ? queue.depth().then((depth) => [name, depth] as const) : [],
      ),
    ),
  ]);
  const now = stack.host.now();
  const records = Object.values(control.pipelines);
  const unstarted = (control.sweep?.roots ?? [])
    .filter((root) => !records.some(({ name, retiredAt }) => name === root && retiredAt === undefined))
    .map((name) => ({ name, watermark: START_OF_TIME, retiredAt: undefined }));
  const pipelines = [...records, ...unstarted].map(({ name, watermark, retiredAt }) => ({
    name,
    watermark: showWatermark(watermark),
    lagMs: Math.abs(watermark) > END_OF_TIME / 2 ? null : now - watermark,
    removed: retiredAt !== undefined,
  }));
  const summary = {
    type: control.sweep?.type ?? null,
    pipelines,
    heldBy: heldBy(control, now),
    holds: holdsInForce(control, now).map(({ name, pipeline = null, until }) => ({
      name,
      pipeline,
      until: isoTime(until),
    })),
    overdue: overdueOf(control, now),
    queues: Object.fromEntries(depths),
    counts: countsOf(control),
    arrivals: arrivalsOf(control),
    warnings: warningsOf(control),
  };
  if (flags.json) return console.log(JSON.stringify(summary));

  const lines = [
    `Watermark (${summary.type ?? "unknown"})`,
    ...pipelines.map(({ name, watermark, lagMs, removed }) => {
      const lag = lagMs === null ? "" : `, lag ${formatDuration(lagMs)}`;
      const held = summary.holds.some(({ pipeline }) => pipeline === name) ? " (held)" : "";
      return `  ${printable(name)}${removed ? " (removed; closing its windows)" : ""}: ${watermark ?? "none yet"}${lag}${held}`;
    }),
    ...(pipelines.length === 0 || unstarted.length > 0
      ? ["  A pipeline starts with the first event that it accepts."]
      : []),
    `  Held back by: ${printable(summary.heldBy ?? "nothing")}`,
    // Older functions write no `roots`, and do not look for overdue work.
    ...(control.sweep?.roots ? [`Overdue: ${showOverdue(summary.overdue)}`] : []),
    ...(summary.counts.length > 0 ? ["Recent events", ...summary.counts.map(showCounts)] : []),
    ...(summary.arrivals.length > 0 ? ["How late events arrive", ...summary.arrivals.flatMap(showArrivals)] : []),
    "Queues (approximate)",
    ...depths.map(
      ([name, { waiting, inFlight }]) =>
        `  ${name.padEnd(12)} ${grouped(waiting)} waiting, ${grouped(inFlight)} in flight`,
    ),
    ...summary.warnings.map((warning) => `Warning: ${printable(warning)}`),
  ];
  console.log(lines.join("\n"));
}
