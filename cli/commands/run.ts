import { streamPlan, wholeInputPlan } from "../../shared/batch/file-plan.js";
import { type Listener, Runner } from "../../shared/batch/runner.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Counts } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { Parsed } from "../../shared/core/events/parse.js";
import { type ConfigFlags, configFor, shellWord, usesFlags } from "../config-flags.js";
import { needsOf } from "../input/needs.js";
import { type InputOptions, openInput } from "../input/open.js";
import { likelyKeys } from "../input/suggest.js";
import { type OutputFormat, resultWriter } from "../output/formats.js";
import { progressOf } from "../output/progress.js";
import { openOutput, RejectLog } from "../output/rejects.js";
import { counted, grouped, LineWriter, say } from "../output/terminal.js";
import { withCleanup } from "../shutdown.js";

export interface RunFlags extends ConfigFlags, InputOptions {
  local?: boolean;
  stream?: boolean;
  delay?: number;
  rejects?: string;
  strict?: boolean;
  format?: OutputFormat;
  html?: string;
}

/** Where a run's events go: the engine in memory, or the local stack. */
interface Destination {
  counts: Counts;
  push(event: Parsed, line: number): void;
  /** Called between pieces of input, and every second under `--stream`. */
  catchUp(): void | Promise<void>;
  finish(): Promise<void>;
}

function inMemory(plan: Plan, listener: Listener, out: LineWriter): Destination {
  const runner = new Runner(plan, listener, Date.now());
  return {
    counts: runner.counts,
    push: (event, line) => runner.push(event, line),
    catchUp: () => runner.tick(Date.now()),
    async finish() {
      for (const _ of runner.finish()) if (out.isFull) await out.flush();
    },
  };
}

export async function run(path: string, flags: RunFlags): Promise<void> {
  if (flags.delay !== undefined && !flags.stream) throw new ConfigError("--delay applies only with --stream.");
  const config = await configFor(path, flags);
  const plan = flags.stream ? streamPlan(config, flags.delay) : wholeInputPlan(config);
  const input = await openInput(path, needsOf(plan), { ...flags, isLive: flags.stream }, say);
  if (usesFlags(flags) && flags.key === undefined) {
    const likely = likelyKeys(input.sample).map((name) => `--key ${shellWord(name)}`);
    say(
      `There is no --key, so all events share their sessions.${likely.length > 0 ? ` Try ${likely.join(" or ")}.` : ""}`,
    );
  }

  const rejects = new RejectLog(flags.rejects === undefined ? undefined : openOutput("--rejects", flags.rejects, path));
  const report =
    flags.html === undefined
      ? undefined
      : new (await import("../report/report.js")).Report(plan, openOutput("--html", flags.html, path));
  const out = new LineWriter();
  const writer = resultWriter(flags.format, plan, out, !flags.stream);
  const listener: Listener = {
    reject: (reject) => rejects.add(reject),
    result(result) {
      writer.write(result);
      report?.addResult(result);
    },
  };
  const flush = () => {
    writer.flush();
    rejects.flush();
    return out.flush();
  };

  let read = 0;
  async function feed(destination: Destination): Promise<Counts> {
    const progress = progressOf(input, "Reading", !(flags.stream && process.stdout.isTTY));
    const pieces = input.read((event, line) => {
      read++;
      destination.push(event, line);
      report?.addEvent(event);
    });
    try {
      for await (const _ of flags.stream ? withHeartbeat(pieces) : pieces) {
        await destination.catchUp();
        await flush();
        await progress.update(read);
      }
    } finally {
      progress.stop();
    }
    await destination.finish();
    await flush();
    return destination.counts;
  }

  const local = flags.local
    ? await (await import("../../local/local-run.js")).LocalRun.start(plan, listener)
    : undefined;
  const counts = await (local
    ? withCleanup(
        () => local.close(),
        () => feed(local),
      )
    : feed(inMemory(plan, listener, out)));

  rejects.close();
  report?.write({ source: path === "-" ? "standard input" : path, read, rejects: rejects.byReason });
  say(summaryOf(read, counts, rejects));
  const survivors = counts.accepted + counts.filtered + counts.duplicate + counts.tooShort;
  if (rejects.total > 0 && (flags.strict || survivors === 0)) process.exitCode = 1;
}

/** Also pauses every second while the input is silent, so that windows close on a quiet stream. */
async function* withHeartbeat(pieces: AsyncGenerator<void>): AsyncGenerator<void> {
  for (let next = pieces.next(); ; ) {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), SECOND);
    });
    const piece = await Promise.race([next, silence]).finally(() => clearTimeout(timer));
    if (piece?.done) return;
    yield;
    if (piece) next = pieces.next();
  }
}

function summaryOf(read: number, { results, filtered, duplicate, tooShort }: Counts, rejects: RejectLog): string {
  const skipped = Object.entries({ filtered, duplicate, "in pairs too short": tooShort })
    .filter(([, count]) => count > 0)
    .map(([why, count]) => `${grouped(count)} ${why}`);
  return [`${counted(read, "event")} read`, counted(results, "result"), ...skipped, rejects.summary].join(", ");
}
