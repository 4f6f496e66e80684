import { on } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { canPack, type PackedReadings } from "../../shared/batch/packed-readings.js";
import type { Packed } from "../../shared/batch/packing.js";
import type { Runner } from "../../shared/batch/runner.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { addCounts, type Counts, type Key, type Reject } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { builtFile } from "../../shared/ports/files/config-file.js";
import type { InputOptions } from "../input/open.js";
import type { OutputFormat } from "../output/formats.js";
import type { Feed } from "./feed.js";

export interface ThreadJob {
  paths: string[];
  options: InputOptions;
  config: unknown;
  format: OutputFormat;
  /** Shared: how many pieces have been sent and not yet worked on. */
  unread: Int32Array;
  /** Shared: how many batches of keys the thread has yet to finish. */
  unfinished: Int32Array;
}

export interface KeysToFinish {
  pipeline: string;
  keys: Key[];
  windows: Packed;
}

interface Finished {
  lines: Uint8Array;
  rejects: Reject[];
  counts: Counts;
}

export type ThreadMessage =
  | { type: "piece"; readings: PackedReadings[]; rejects: Reject[]; events: number; bytes: number }
  | { type: "notice"; text: string }
  | { type: "end"; counts: Counts }
  | ({ type: "finished" } & Finished)
  | { type: "error"; text: string; isWrongCall: boolean };

/** A config with functions cannot be sent to a thread, and loading it twice would repeat whatever it does. */
export function canUseThread(config: unknown, plan: Plan): boolean {
  try {
    structuredClone(config);
  } catch {
    return false;
  }
  return availableParallelism() > 1 && plan.roots.every(canPack);
}

export interface Receivers {
  runner: Runner;
  reject(reject: Reject): void;
  notice(text: string): void;
}

/** Half of the usual room for new objects is as quick, since nearly all of the thread's die at once. */
const LIMITS = { maxYoungGenerationSizeMb: 24 };

const sharedCounter = () => new Int32Array(new SharedArrayBuffer(4));

/** Reads whole files, which leaves the main thread to the engine, and then helps to make the results. */
export class SecondThread {
  private readonly shared = { unread: sharedCounter(), unfinished: sharedCounter() };
  private readonly worker: Worker;
  private readonly messages: AsyncIterator<unknown[]>;

  constructor(job: Omit<ThreadJob, "unread" | "unfinished">) {
    const worker = new Worker(builtFile("read-worker.cjs"), {
      workerData: { ...job, ...this.shared },
      resourceLimits: LIMITS,
    });
    worker.on("exit", () => worker.emit("message", { type: "error", text: "The second thread stopped early." }));
    this.worker = worker;
    this.messages = on(worker, "message");
  }

  feed(totalBytes: number, to: Receivers): Feed {
    const progress = { events: 0, bytes: 0 };
    const pieces = this.pieces(to, progress);
    return { pieces, totalBytes, bytesRead: () => progress.bytes, eventsRead: () => progress.events };
  }

  /** Once the feed has ended. `finished` gives the answers, in order. */
  finish(request: KeysToFinish): void {
    Atomics.add(this.shared.unfinished, 0, 1);
    this.worker.postMessage(request);
  }

  get unfinished(): number {
    return Atomics.load(this.shared.unfinished, 0);
  }

  async finished(): Promise<Finished> {
    return (await this.next()) as Finished;
  }

  async stop(): Promise<void> {
    await this.worker.terminate();
  }

  private async *pieces(to: Receivers, progress: { events: number; bytes: number }): AsyncGenerator<void> {
    for (;;) {
      const message = await this.next();
      if (message.type === "end") return addCounts(to.runner.counts, message.counts);
      if (message.type === "notice") to.notice(message.text);
      if (message.type !== "piece") continue;
      for (const reject of message.rejects) to.reject(reject);
      for (const [root, readings] of message.readings.entries()) to.runner.pushPacked(root, readings);
      [progress.events, progress.bytes] = [message.events, message.bytes];
      Atomics.sub(this.shared.unread, 0, 1);
      Atomics.notify(this.shared.unread, 0);
      yield;
    }
  }

  private async next(): Promise<ThreadMessage> {
    const [message] = (await this.messages.next()).value as [ThreadMessage];
    if (message.type === "error") throw new (message.isWrongCall ? ConfigError : Error)(message.text);
    return message;
  }
}
