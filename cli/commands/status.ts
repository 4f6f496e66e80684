import { formatDuration, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME, START_OF_TIME } from "../../shared/core/base/limits.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import { type Control, type Overdue, readControl } from "../../shared/service/items/control.js";
import { grouped, printable } from "../output/terminal.js";
import { arrivalsOf, showArrivals, warningsOf } from "../stack/arrivals.js";
import { connect, type StackFlags } from "../stack/connect.js";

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

function heldBy({ sweep, holds, requested }: Control, now: number): string | null {
  if (!sweep) return "no sweep has run yet";
  if (now - sweep.at > 3 * MINUTE) return `the last sweep was ${formatDuration(now - sweep.at)} ago`;
  const inForce = Object.entries(holds).filter(([, until]) => until > now);
  if (inForce.length > 0)
    return inForce.map(([holder, until]) => `a hold (${holder}) until ${isoTime(until)}`).join("; ");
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
  const pipelines = Object.values(control.pipelines).map(({ name, watermark, retiredAt }) => ({
    name,
    watermark: showWatermark(watermark),
    lagMs: Math.abs(watermark) > END_OF_TIME / 2 ? null : now - watermark,
    removed: retiredAt !== undefined,
  }));
  const summary = {
    type: control.sweep?.type ?? null,
    pipelines,
    heldBy: heldBy(control, now),
    overdue: overdueOf(control, now),
    queues: Object.fromEntries(depths),
    arrivals: arrivalsOf(control),
    warnings: warningsOf(control),
  };
  if (flags.json) return console.log(JSON.stringify(summary));

  const lines = [
    `Watermark (${summary.type ?? "unknown"})`,
    ...pipelines.map(({ name, watermark, lagMs, removed }) => {
      const lag = lagMs === null ? "" : `, lag ${formatDuration(lagMs)}`;
      return `  ${printable(name)}${removed ? " (removed; closing its windows)" : ""}: ${watermark ?? "none yet"}${lag}`;
    }),
    ...(pipelines.length === 0 ? ["  none yet: a pipeline starts with its first event"] : []),
    `  Held back by: ${summary.heldBy ?? "nothing"}`,
    ...(control.sweep ? [`Overdue: ${showOverdue(summary.overdue)}`] : []),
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
