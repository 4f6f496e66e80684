import { resolve } from "node:path";
import { memoize } from "es-toolkit";
import { streamPlan, wholeInputPlan } from "../../shared/batch/file-plan.js";
import { labelPlan } from "../../shared/batch/labeller.js";
import { PlanWatch } from "../../shared/batch/plan-watch.js";
import { type Listener, Runner } from "../../shared/batch/runner.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Counts } from "../../shared/core/base/outputs.js";
import { holdsFunction, type Plan } from "../../shared/core/config/plan.js";
import { type ConfigFlags, configFor, inTermsOf, namingFlags, shellWord, usesFlags } from "../config/flags.js";
import { likelyKeys } from "../input/fields/suggest.js";
import { needsOf } from "../input/formats/needs.js";
import { type Input, type InputOptions, openInput } from "../input/open.js";
import { progressOf } from "../input/progress.js";
import { checkOutput, openOutput, writing } from "../output/files.js";
import { chosenFormat, type OutputFormat, resultWriter } from "../output/formats.js";
import { RejectLog } from "../output/rejects.js";
import { counted, grouped, LineWriter, outliveReader, say } from "../output/terminal.js";
import type { Report } from "../report/report.js";
import { alongside, type Destination, inMemory } from "../run/destination.js";
import { type Feed, feedOf, withHeartbeat } from "../run/feed.js";
import { finishInTurns } from "../run/finish-in-turns.js";
import { stop, withCleanup } from "../shutdown.js";

export interface RunFlags extends ConfigFlags, InputOptions {
  local?: boolean;
  stream?: boolean;
  delay?: number;
  rejects?: string;
  strict?: boolean;
  format?: OutputFormat;
  html?: string;
  label?: boolean;
  pipeline?: string;
}

/** Below this, starting a thread takes longer than it saves. */
const THREAD_FROM_BYTES = 8 * 1024 * 1024;

/** What every way of running has to work with. */
interface Job {
  flags: RunFlags;
  config: unknown;
  plan: Plan;
  input: Input;
  notice(text: string): void;
  listener: Listener;
  report: Report | undefined;
  out: LineWriter;
  /** Writes the results and rejects that are held back. */
  flush(): Promise<void>;
}

interface Outcome {
  read: number;
  counts: Counts;
}

export const run = (paths: string[], flags: RunFlags): Promise<void> =>
  namingFlags(flags, () => runFiles(paths, flags));

async function runFiles(paths: string[], flags: RunFlags): Promise<void> {
  checkFlags(flags);
  const config = await configFor(paths, flags);
  const plan = planFor(config, flags);
  const reword = (text: string) => inTermsOf(flags, text);
  // A reading thread opens the input again, and would repeat what opening it had to say.
  const notice = memoize((text: string) => say(reword(text)));
  const input = await openInput(paths, needsOf(plan), inputOptions(plan, flags), notice);
  if (usesFlags(flags) && flags.key === undefined) say(keyHint(input));

  if (flags.html !== undefined) checkOutput("--html", flags.html, input.files);
  const rejectFile = flags.rejects === undefined ? undefined : openOutput("--rejects", flags.rejects, input.files);
  const rejects = new RejectLog(rejectFile, input.locate);
  const report =
    flags.html === undefined ? undefined : new (await import("../report/report.js")).Report(plan, !flags.stream);
  if (report || rejectFile !== undefined) outliveReader();
  const out = new LineWriter();
  const writer = flags.label ? undefined : resultWriter(flags.format, plan, out, !flags.stream);
  // It is shown no events, since the reader watches the fields of the input itself.
  const watch = new PlanWatch(plan.pipelines, notice, flags.stream);
  const listener: Listener = {
    reject: (reject) => rejects.add(reject),
    result(result) {
      writer?.write(result);
      report?.addResult(result);
      watch.result(result);
    },
    watch: report && ((pipeline) => report.watch(pipeline)),
  };
  const flush = () => {
    writer?.flush();
    rejects.flush();
    return out.flush();
  };

  const job: Job = { flags, config, plan, input, notice, listener, report, out, flush };
  const { read, counts } = await (flags.label ? runLabelling : flags.local ? runLocally : runInMemory)(job);

  watch.finish();
  rejects.close(reword);
  if (report) {
    writing("The report", () => report.write(flags.html!, { paths, read, counts, rejects: rejects.byReason }));
    say(`The report is in ${resolve(flags.html!)}`);
  }
  say(summaryOf(read, counts, rejects));
  const survivors = counts.accepted + counts.filtered + counts.duplicate + counts.tooShort;
  if (rejects.total > 0 && (flags.strict || survivors === 0)) process.exitCode = 1;
  // A pipe that is still open would keep the process alive.
  if (out.isClosed) await stop(Number(process.exitCode ?? 0));
}

function checkFlags({ delay, stream, local, label, pipeline, html, rejects }: RunFlags): void {
  if (delay !== undefined && !stream) throw new ConfigError("--delay applies only with --stream.");
  if (pipeline !== undefined && !label) throw new ConfigError("--pipeline applies only with --label.");
  if (label && (stream || local))
    throw new ConfigError(
      `--label cannot be combined with ${stream ? "--stream" : "--local"}; it works on a whole input, in memory.`,
    );
  if (html !== undefined && rejects !== undefined && resolve(html) === resolve(rejects))
    throw new ConfigError("--html and --rejects name the same file.");
}

function planFor(config: unknown, flags: RunFlags): Plan {
  if (flags.stream) return streamPlan(config, flags.delay);
  const plan = wholeInputPlan(config);
  return flags.label ? labelPlan(plan, flags.pipeline, "--pipeline") : plan;
}

function inputOptions({ roots }: Plan, flags: RunFlags): InputOptions {
  const wantsWholeEvents = flags.label || flags.rejects !== undefined || roots.some(({ spec }) => holdsFunction(spec));
  return { ...flags, isLive: flags.stream, asWritten: flags.label, onlyNeeded: !wantsWholeEvents };
}

function keyHint({ sample }: Input): string {
  const likely = likelyKeys(sample).map((name) => `--key ${shellWord(name)}`);
  return `There is no --key, so all events share their sessions.${likely.length > 0 ? ` Try ${likely.join(" or ")}.` : ""}`;
}

async function runInMemory(job: Job): Promise<Outcome> {
  const { flags, config, plan, input, listener, notice, report, out } = job;
  const runner = new Runner(plan, listener, Date.now());
  const destination = inMemory(runner, out);
  const { totalBytes = 0 } = input;
  if (totalBytes < THREAD_FROM_BYTES || flags.stream) return deliver(job, destination);
  const { canUseThread, SecondThread } = await import("../run/second-thread.js");
  if (!canUseThread(config, plan)) return deliver(job, destination);

  const format = chosenFormat(flags.format);
  const thread = new SecondThread({ paths: input.files, options: inputOptions(plan, flags), config, format });
  const receivers = { runner, reject: listener.reject, notice, report, out };
  // A table must see every result.
  const finish = format === "table" ? destination.finish : () => finishInTurns(thread, receivers);
  try {
    return await deliver(job, { ...destination, finish }, thread.feed(totalBytes, receivers));
  } finally {
    await thread.stop();
  }
}

async function runLabelling(job: Job): Promise<Outcome> {
  const { labelling } = await import("../run/labelling.js");
  return deliver(job, labelling(job.plan, job.listener, { ...job, format: chosenFormat(job.flags.format) }));
}

async function runLocally(job: Job): Promise<Outcome> {
  const { plan, listener, out } = job;
  const local = await (await import("../../local/local-run.js")).LocalRun.start(plan, listener);
  // A stack does not tell which events it took, so the report learns that from a run in memory.
  const witness = listener.watch && new Runner(plan, { result() {}, reject() {}, watch: listener.watch }, Date.now());
  return withCleanup(
    () => local.close(),
    () => deliver(job, witness ? alongside(local, inMemory(witness, out)) : local),
  );
}

async function deliver(
  { flags, input, out, flush }: Job,
  destination: Destination,
  feed: Feed = feedOf(input, (event, line, written) => destination.push(event, line, written)),
): Promise<Outcome> {
  const progress = progressOf(feed, "Reading", !(flags.stream && process.stdout.isTTY));
  try {
    for await (const _ of flags.stream ? withHeartbeat(feed.pieces) : feed.pieces) {
      await destination.catchUp();
      await flush();
      await progress.update(feed.eventsRead());
      // A stream from a pipe may never end.
      if (out.isClosed && flags.stream && feed.totalBytes === undefined) break;
    }
  } finally {
    progress.stop();
  }
  await destination.finish();
  await flush();
  return { read: feed.eventsRead(), counts: destination.counts };
}

function summaryOf(read: number, { results, filtered, duplicate, tooShort }: Counts, rejects: RejectLog): string {
  const skipped = Object.entries({ filtered, duplicate, "in pairs too short": tooShort })
    .filter(([, count]) => count > 0)
    .map(([why, count]) => `${grouped(count)} ${why}`);
  return [`${counted(read, "event")} read`, counted(results, "result"), ...skipped, rejects.summary].join(", ");
}
