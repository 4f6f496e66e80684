import { chunk, once } from "es-toolkit";
import { Producer, type Replay, sendable } from "../../shared/client/producer.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { EventObject } from "../../shared/core/events/json.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { rejectUnreadable } from "../../shared/core/events/reject.js";
import { needsOf } from "../input/formats/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
import { progressOf } from "../input/progress.js";
import { openOutput } from "../output/files.js";
import { RejectLog } from "../output/rejects.js";
import { counted, say } from "../output/terminal.js";
import { stopping } from "../shutdown.js";
import type { Connection } from "../stack/connect.js";
import type { Forecast } from "./forecast.js";
import { Pace } from "./pace.js";

export interface PublishFlags extends InputOptions {
  rejects?: string;
  rate?: number;
  pipeline?: string;
  backfill?: boolean;
}

export interface Sending {
  stack: Connection;
  path: string;
  flags: PublishFlags;
  plan: Plan | undefined;
  replay: Replay;
  forecast: Forecast | undefined;
  /** Throws once the send's hold has ended. */
  checkHold?(): Promise<void>;
}

/** Sends a file's events to the input queue, and says what will become of them. */
export async function publish({ stack, path, flags, plan, replay, forecast, checkHold }: Sending): Promise<void> {
  const input = await openInput(path, plan ? needsOf(plan) : [], { ...flags, isLive: true }, say);
  const rejectFile = flags.rejects === undefined ? undefined : openOutput("--rejects", flags.rejects, input.files);
  const rejects = new RejectLog(rejectFile, input.locate);
  const handling = { pipeline: flags.pipeline, isBackfill: flags.backfill };
  const producer = new Producer(stack.queues.input, stack.host, { replay, handling });
  const onWait = once(() => say("Ingest is behind, so this send slows to match. --rate sets a pace of your own."));
  const pace = new Pace(stack.queues.input, stack.host, { rate: flags.rate, onWait });
  const progress = progressOf(input, "Sending");
  const events: EventObject[] = [];
  let sent = 0;
  const pieces = input.read((parsed, line) => {
    const event = sendable(parsed, handling);
    if (event instanceof Unreadable) rejects.add(rejectUnreadable(event, null, line));
    else events.push(event);
  });
  try {
    for await (const _ of pieces) {
      for (const some of chunk(events.splice(0), pace.step)) {
        await pace.admit(some.length);
        await forecast?.add(some);
        await checkHold?.();
        if (stopping()) return;
        await producer.send(some);
        sent += some.length;
        await progress.update(sent);
      }
      rejects.flush();
    }
  } catch (error) {
    progress.stop();
    if (sent > 0 && !stopping()) say(`Stopped after ${counted(sent, "event")}, before the end of the input.`);
    throw error;
  } finally {
    progress.stop();
    rejects.close();
  }
  const warnings = forecast?.warnings ?? [];
  const unsent = rejects.total > 0 ? `; not sent: ${rejects.summary}` : "";
  say(`${counted(sent, "event")} sent${unsent}${warnings.length > 0 ? ", but:" : ""}`);
  for (const warning of warnings) say(`  ${warning}`);
  if (!forecast) say("With no config, Lull cannot tell whether the stack will take them. Pass --config to check.");
  if (sent === 0 && rejects.total > 0) process.exitCode = 1;
}
