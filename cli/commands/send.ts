import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { rootWatermarks } from "../../shared/client/operations.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { order } from "../live/client.js";
import { say } from "../output/terminal.js";
import { Forecast } from "../sending/forecast.js";
import { checkInTime, type History, placeAtPresent, scanHistory } from "../sending/history.js";
import { heldUntilDone, holdersOf, unfinishedBackfills, whileHeld } from "../sending/holds.js";
import { type PublishFlags, publish } from "../sending/publish.js";
import { stopping, withCleanup } from "../shutdown.js";
import { type Connection, connect, planFor, type StackFlags, stackWords } from "../stack/connect.js";

export interface SendFlags extends StackFlags, PublishFlags {
  config?: string;
  backfill?: boolean;
  now?: boolean;
}

export async function send(path: string, flags: SendFlags): Promise<void> {
  const stack = await connect(flags);
  const plan = await planFor(stack, flags.config);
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
  const history = await scanHistory(path, plan, flags);
  const release = ["lull watermark release", ...stackWords(flags)].join(" ");
  await whileHeld(stack, async () => {
    const earlier = (flags.backfill ? await unfinishedBackfills(stack) : []).find(
      ({ source, shift }) => source === history.fingerprint && (shift !== 0) === Boolean(flags.now),
    );
    if (earlier) say("Going on with the unfinished backfill of this file.");
    // Named by its content, a file that is sent again gives duplicates, not double counts.
    const replay = earlier ?? {
      source: history.fingerprint,
      shift: flags.now ? await shiftToPresent(stack, history, plan) : 0,
      sentAt: stack.host.now(),
    };
    checkInTime(history, await rootWatermarks(stack, plan), replay.shift, stack.page !== undefined);
    const work = () => publish({ stack, path, flags, plan, replay, forecast: new Forecast(stack, plan, replay) });
    await (flags.backfill ? heldUntilDone(stack, replay, release, work) : work());
  });
  const holders = stopping() ? [] : await holdersOf(stack);
  if (holders.length > 0)
    say(`No window closes yet: the watermark is still held (${holders.join(", ")}). See "${release}".`);
}

async function shiftToPresent(stack: Connection, history: History, plan: Plan): Promise<number> {
  const place = async () => placeAtPresent(history, await rootWatermarks(stack, plan), plan, stack.host.now());
  let placed = await place();
  if (!placed.fits && stack.page) {
    say("The file does not fit between the watermark and the present, so the local stack is flushed first.");
    await order(stack.page, "flush");
    placed = await place();
  }
  const lead = formatDuration(placed.lead);
  if (!placed.fits) {
    throw new Error(
      `Nothing was sent. For the file's oldest event to be on time, its newest would lie ${lead} ahead, ` +
        "past watermark.maxFuture. Send a shorter file, or send this one to a pipeline that has had no events.",
    );
  }
  if (placed.lead > 0) say(`For the file's oldest event to be on time, its newest lies ${lead} ahead.`);
  return placed.shift;
}
