import {
  type HoldName,
  holdsInForce,
  isSameHold,
  placeHold,
  releaseHolds,
  renewHold,
} from "../../shared/client/holds.js";
import type { Replay } from "../../shared/client/producer.js";
import { formatDuration, HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { readControl } from "../../shared/service/items/control.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";

// The holds that a command keeps while it sends.

/** A sender that is killed outright keeps its own hold no longer than this. */
const LEASE = 5 * MINUTE;
/** How long an unfinished backfill can wait for its second try. */
const BACKFILL_LEASE = 12 * HOUR;
const CHECK_INTERVAL = SECOND / 4;

export class LostHold extends Error {
  constructor() {
    super(
      "The hold on the watermark was released, or lapsed, before all was sent. Windows close with the events that " +
        'they have, and the last that were sent may be late: see "lull tail --rejects".',
    );
  }
}

/** `checkHold` throws once the hold has ended. Call it before each send. */
type HeldWork<Value> = (checkHold: () => Promise<void>) => Promise<Value>;

export const isSendersHold = ({ name }: HoldName): boolean => /^(send|backfill) /.test(name);

/** Keeps a placed hold during `work`, and ends it if that succeeds. If it fails or is interrupted, `abandon` is called. */
function holding<Value>(
  stack: TableAccess,
  hold: HoldName,
  lease: number,
  work: HeldWork<Value>,
  abandon: (release: () => Promise<unknown>) => unknown,
): Promise<Value> {
  const release = () => releaseHolds(stack, (other) => isSameHold(other, hold));
  let writing: Promise<unknown> = Promise.resolve();
  const timer = setInterval(() => {
    writing = renewHold(stack, hold, lease).catch(() => say("The hold could not be renewed; trying again."));
  }, MINUTE);
  let [hasEnded, checkedAt] = [false, -Infinity];

  async function checkHold(): Promise<void> {
    if (stack.host.now() - checkedAt < CHECK_INTERVAL) return;
    checkedAt = stack.host.now();
    hasEnded = !holdsInForce(await readControl(stack), checkedAt).some((other) => isSameHold(other, hold));
    if (hasEnded) throw new LostHold();
  }

  async function cleanUp(): Promise<void> {
    clearInterval(timer);
    await writing;
    if (!hasEnded) await abandon(release);
  }

  return withCleanup(cleanUp, async () => {
    const value = await work(checkHold);
    if (stopping()) return value;
    const wasHeld = (await release()).length > 0;
    hasEnded = true;
    if (!wasHeld) throw new LostHold();
    return value;
  });
}

/** A hold that ends with `work`, however that ends. */
export async function whileHeld<Value>(stack: TableAccess, pipeline: string | undefined, work: HeldWork<Value>) {
  const hold = await placeHold(stack, { name: `send ${stack.host.token()}`, pipeline }, LEASE);
  return holding(stack, hold, LEASE, work, (release) => release());
}

export type Backfill = Required<Replay>;

/** The hold's name is all that a second try needs, on whichever machine it runs. That try takes the hold over. */
export const holdForBackfill = (stack: TableAccess, { source, sentAt, shift }: Backfill, pipeline?: string) =>
  placeHold(stack, { name: `backfill ${source} ${sentAt} ${shift}`, pipeline }, BACKFILL_LEASE);

/** The backfills of this pipeline, or of the whole stack, that began and have not finished. */
export async function unfinishedBackfills(stack: TableAccess, pipeline: string | undefined): Promise<Backfill[]> {
  return holdsInForce(await readControl(stack), stack.host.now()).flatMap((hold) => {
    const [kind, source = "", sentAt, shift] = hold.name.split(" ");
    const isOne = kind === "backfill" && hold.pipeline === pipeline;
    return isOne ? { source, sentAt: Number(sentAt), shift: Number(shift) } : [];
  });
}

/** Ends a backfill's hold only when `work` succeeds, since sessions would otherwise close with part of their events. */
export function heldUntilDone(stack: TableAccess, hold: HoldName, releaseCommand: string, work: HeldWork<void>) {
  const advice = [
    `The backfill is unfinished, so ${hold.pipeline ?? "the watermark"} stays held for ${formatDuration(BACKFILL_LEASE)} ` +
      "and none of its windows closes.",
    "To go on, run the same command again. What was already sent counts once.",
    `To give up, run: ${releaseCommand}`,
    "Sessions then close with the events that they have.",
  ];
  return holding(stack, hold, BACKFILL_LEASE, work, () => say(advice.join("\n")));
}
