import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { rootWatermarks } from "../../shared/client/operations.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { readControl } from "../../shared/service/items/control.js";
import { order } from "../live/client.js";
import { say } from "../output/terminal.js";
import { Forecast } from "../sending/forecast.js";
import { checkInTime, type History, placeAtPresent, scanHistory } from "../sending/history.js";
import { type Backfill, heldUntilDone, holdForBackfill, unfinishedBackfills, whileHeld } from "../sending/holds.js";
import { type PublishFlags, publish } from "../sending/publish.js";
import { stopping, withCleanup } from "../shutdown.js";
import { type Connection, connect, planFor, type StackFlags } from "../stack/connect.js";
import { releaseCommand, tellOfHolds } from "../stack/holds.js";
import { narrowTo } from "../stack/pipelines.js";

export interface SendFlags extends StackFlags, PublishFlags {
  config?: string;
  now?: boolean;
}

export async function send(path: string, flags: SendFlags): Promise<void> {
  const stack = await connect(flags);
  const whole = await planFor(stack, flags.config);
  const plan = flags.pipeline === undefined ? whole : await narrowTo(stack, flags.pipeline, whole);
  if (!flags.backfill && !flags.now) {
    const replay = { source: stack.host.token(), shift: 0 };
    return publish({ stack, path, flags, plan, replay, forecast: plan && new Forecast(stack, plan) });
  }
  if (!plan)
    throw new ConfigError(
      "--backfill and --now read the events' times, so they need the stack's config: pass --config.",
    );
  await asFile(path, (file) => sendOnTime(stack, file, plan, flags));
}

/** Standard input is kept in a file, since it is read twice. */
async function asFile(path: string, use: (file: string) => Promise<void>): Promise<void> {
  if (path !== "-") return use(path);
  const folder = mkdtempSync(join(tmpdir(), "lull-send-"));
  await withCleanup(
    async () => rmSync(folder, { recursive: true }),
    async () => {
      await pipeline(process.stdin, createWriteStream(join(folder, "input")));
      await use(join(folder, "input"));
    },
  );
}

/** Sends a whole file while the watermark is held before it, or sends nothing. */
async function sendOnTime(stack: Connection, path: string, plan: Plan, flags: SendFlags): Promise<void> {
  const { pipeline } = flags;
  const history = await scanHistory(path, plan, flags);
  const earlier = (flags.backfill ? await unfinishedBackfills(stack, pipeline) : []).find(
    ({ source, shift }) => source === history.fingerprint && (shift !== 0) === Boolean(flags.now),
  );
  if (earlier) say("Going on with the unfinished backfill of this file.");
  else if (flags.now) await makeRoom(stack, history, plan, pipeline);

  /** Only under a hold, or the watermark could pass the file after the check. */
  async function prepare(): Promise<Backfill> {
    // Named by its content, a file that is sent again gives duplicates, not double counts.
    const replay = earlier ?? {
      source: history.fingerprint,
      shift: flags.now ? await shiftToPresent(stack, history, plan) : 0,
      sentAt: stack.host.now(),
    };
    const control = await readControl(stack);
    const target = { isLocal: stack.page !== undefined, pipeline };
    for (const notice of checkInTime(history, replay.shift, control, plan, target)) say(notice);
    if (flags.backfill && control.sweep && !control.sweep.roots)
      say("This stack's functions are of an older release, so they will not mark the results as backfill.");
    return replay;
  }
  const sendAll = (replay: Backfill, checkHold: () => Promise<void>) =>
    publish({ stack, path, flags, plan, replay, forecast: new Forecast(stack, plan, replay), checkHold });

  if (flags.backfill) {
    const [replay, hold] = await whileHeld(stack, pipeline, async () => {
      const replay = await prepare();
      return [replay, await holdForBackfill(stack, replay, pipeline)] as const;
    });
    await heldUntilDone(stack, hold, releaseCommand(hold, flags), (checkHold) => sendAll(replay, checkHold));
  } else await whileHeld(stack, pipeline, async (checkHold) => sendAll(await prepare(), checkHold));
  if (!stopping()) await tellOfHolds(stack, plan.roots, flags);
}

/** Another pipeline's windows are not this send's to close, so with `--pipeline` nothing is flushed. */
async function makeRoom(stack: Connection, history: History, plan: Plan, pipeline: string | undefined): Promise<void> {
  if (!stack.page || pipeline !== undefined) return;
  if (placeAtPresent(history, await rootWatermarks(stack, plan), plan, stack.host.now()).fits) return;
  say("The file does not fit between the watermark and the present, so the local stack is flushed first.");
  await order(stack.page, "flush");
}

async function shiftToPresent(stack: Connection, history: History, plan: Plan): Promise<number> {
  const placed = placeAtPresent(history, await rootWatermarks(stack, plan), plan, stack.host.now());
  const lead = formatDuration(placed.lead);
  if (!placed.fits) {
    throw new Error(
      `Nothing was sent. For the file's oldest event to be on time, its newest would lie ${lead} ahead, ` +
        "past watermark.maxFuture. Send a shorter file, or send this one to a pipeline that has had no events.",
    );
  }
  if (placed.lead > 0) say(`For the file's oldest event to be on time, its newest lies ${lead} ahead.`);
  if (plan.roots.some(({ spec }) => spec.duplicatesBy !== "id"))
    say("Events with moved times are new events, even with the same id: each send with --now counts them again.");
  return placed.shift;
}
