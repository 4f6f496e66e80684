import { holdWatermark, releaseWatermark } from "../../shared/client/operations.js";
import type { Replay } from "../../shared/client/producer.js";
import { formatDuration, HOUR, MINUTE } from "../../shared/core/base/duration.js";
import { readControl } from "../../shared/service/items/control.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";

/** A sender that is killed outright keeps its own hold no longer than this. */
const LEASE = 5 * MINUTE;
/** How long an unfinished backfill can wait for its second try. */
const BACKFILL_LEASE = 12 * HOUR;

/** Holds the watermark during `work`, and then stops renewing the hold and calls `end`. */
function holding(stack: TableAccess, holder: string, lease: number, work: () => Promise<void>, end: () => unknown) {
  let renewal = Promise.resolve();
  const renew = () => {
    renewal = holdWatermark(stack, holder, lease);
    return renewal;
  };
  const timer = setInterval(
    () => renew().catch(() => say("The watermark's hold could not be renewed; trying again.")),
    MINUTE,
  );
  const stopRenewing = async () => {
    clearInterval(timer);
    await renewal.catch(() => {});
    await end();
  };
  return withCleanup(stopRenewing, () => renew().then(work));
}

/** A hold that ends with `work`, however that ends. */
export function whileHeld(stack: TableAccess, work: () => Promise<void>): Promise<void> {
  const holder = `send-${stack.host.token()}`;
  return holding(stack, holder, LEASE, work, () => releaseWatermark(stack, holder));
}

export type Backfill = Required<Replay>;

// The hold's name is all that a second try needs, on whichever machine it runs.
const holderOf = ({ source, sentAt, shift }: Backfill) => `backfill ${source} ${sentAt} ${shift}`;

export async function holdersOf(stack: TableAccess): Promise<string[]> {
  const { holds } = await readControl(stack);
  return Object.keys(holds).filter((holder) => holds[holder]! > stack.host.now());
}

/** The backfills that began and have not finished. */
export async function unfinishedBackfills(stack: TableAccess): Promise<Backfill[]> {
  return (await holdersOf(stack))
    .map((holder) => holder.split(" "))
    .filter(([kind]) => kind === "backfill")
    .map(([, source, sentAt, shift]) => ({ source: source!, sentAt: Number(sentAt), shift: Number(shift) }));
}

/** A hold that ends only when `work` succeeds, since sessions would otherwise close with part of their events. */
export function heldUntilDone(stack: TableAccess, backfill: Backfill, release: string, work: () => Promise<void>) {
  const holder = holderOf(backfill);
  let isDone = false;
  const finish = async () => {
    await work();
    isDone = !stopping();
  };
  const advice = [
    `The backfill is unfinished, so the watermark stays held for ${formatDuration(BACKFILL_LEASE)} and no window closes.`,
    "To go on, run the same command again. What was already sent counts once.",
    `To give up, run "${release}". Sessions then close with the events that they have.`,
  ];
  return holding(stack, holder, BACKFILL_LEASE, finish, () =>
    isDone ? releaseWatermark(stack, holder) : say(advice.join("\n")),
  );
}
