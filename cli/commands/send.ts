import { createWriteStream, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline } from "node:stream/promises";
import { holdWatermark, releaseWatermark, rootWatermarks } from "../../shared/client/operations.js";
import { Producer, type Replay, sendable } from "../../shared/client/producer.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { createPlan, type Plan } from "../../shared/core/config/plan.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { rejectUnreadable } from "../../shared/core/events/reject.js";
import { type Connection, connect, type StackFlags } from "../connect.js";
import { configPathOf, readConfig } from "../find-config.js";
import { checkInTime, scanHistory, shiftToPresent } from "../history.js";
import { needsOf } from "../input/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
import { progressOf } from "../output/progress.js";
import { openOutput, RejectLog } from "../output/rejects.js";
import { counted, say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";

export interface SendFlags extends StackFlags, InputOptions {
  config?: string;
  backfill?: boolean;
  now?: boolean;
  rejects?: string;
}

/** A sender that is killed outright holds the watermark no longer than this. */
const LEASE = 5 * MINUTE;

export async function send(path: string, flags: SendFlags): Promise<void> {
  const stack = await connect(flags);
  const configPath = configPathOf(flags.config ?? stack.configFile);
  const plan = configPath === undefined ? undefined : createPlan(await readConfig(configPath));
  if (!flags.backfill && !flags.now) return publish(stack, path, plan, flags, { source: stack.host.token(), shift: 0 });
  if (!plan)
    throw new ConfigError(
      "--backfill and --now read the events' times, so they need the stack's config: pass --config.",
    );

  await asFile(path, async (file) => {
    const history = await scanHistory(file, plan, flags);
    await whileHeld(stack, async () => {
      const watermarks = await rootWatermarks(stack, plan);
      const shift = flags.now ? shiftToPresent(history, watermarks, plan, stack.host.now()) : 0;
      checkInTime(history, watermarks, shift);
      // Named by its content, a file that is sent again after an interruption gives duplicates, not double counts.
      await publish(stack, file, plan, flags, { source: history.fingerprint, shift });
    });
  });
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

async function whileHeld(stack: Connection, work: () => Promise<void>): Promise<void> {
  const holder = `send-${stack.host.token()}`;
  let renewal = Promise.resolve();
  const renew = () => {
    renewal = holdWatermark(stack, holder, LEASE);
    return renewal;
  };
  const timer = setInterval(
    () => renew().catch(() => say("The watermark's hold could not be renewed; trying again.")),
    LEASE / 5,
  );
  const release = async () => {
    clearInterval(timer);
    await renewal.catch(() => {});
    await releaseWatermark(stack, holder);
    if (stopping()) say("Interrupted. This send's hold on the watermark is released.");
  };
  await withCleanup(release, () => renew().then(work));
}

async function publish(
  stack: Connection,
  path: string,
  plan: Plan | undefined,
  flags: SendFlags,
  replay: Replay,
): Promise<void> {
  const input = await openInput(path, plan ? needsOf(plan) : [], { ...flags, isLive: true }, say);
  const rejects = new RejectLog(flags.rejects === undefined ? undefined : openOutput("--rejects", flags.rejects, path));
  const producer = new Producer(stack.queues.input, stack.host, { replay });
  const progress = progressOf(input, "Sending");
  const events: unknown[] = [];
  let sent = 0;
  const pieces = input.read((parsed, line) => {
    const event = sendable(parsed);
    if (event instanceof Unreadable) rejects.add(rejectUnreadable(event, null, line));
    else events.push(event);
  });
  try {
    for await (const _ of pieces) {
      if (stopping()) return;
      sent += events.length;
      await producer.send(events.splice(0));
      rejects.flush();
      await progress.update(sent);
    }
  } finally {
    progress.stop();
    rejects.close();
  }
  say(`${counted(sent, "event")} sent${rejects.total > 0 ? `; not sent: ${rejects.summary}` : ""}`);
  if (sent === 0 && rejects.total > 0) process.exitCode = 1;
}
