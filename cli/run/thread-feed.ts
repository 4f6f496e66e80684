import { on } from "node:events";
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { canPack, type PackedReadings } from "../../shared/batch/packed-readings.js";
import type { Runner } from "../../shared/batch/runner.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { addCounts, type Counts, type Reject } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { builtFile } from "../../shared/ports/files/config-file.js";
import type { InputOptions } from "../input/open.js";
import type { Feed } from "./feed.js";

export interface ReadJob {
  paths: string[];
  options: InputOptions;
  config: unknown;
  /** Shared: how many pieces have been sent and not yet worked on. */
  unread: Int32Array;
}

export type ReadMessage =
  | { type: "piece"; readings: PackedReadings; rejects: Reject[]; events: number; bytes: number }
  | { type: "notice"; text: string }
  | { type: "end"; counts: Counts }
  | { type: "error"; text: string; isWrongCall: boolean };

/** A config with functions cannot be sent to a thread, and loading it twice would repeat whatever it does. */
export function canReadInThread(config: unknown, plan: Plan): boolean {
  try {
    structuredClone(config);
  } catch {
    return false;
  }
  return availableParallelism() > 1 && plan.roots.every(canPack);
}

interface Receivers {
  runner: Runner;
  reject(reject: Reject): void;
  notice(text: string): void;
}

/** Reads whole files in a second thread, which leaves this one to the engine. */
export function threadFeed(job: Omit<ReadJob, "unread">, totalBytes: number, to: Receivers): Feed {
  let progress = { events: 0, bytes: 0 };

  async function* pieces(): AsyncGenerator<void> {
    const unread = new Int32Array(new SharedArrayBuffer(4));
    const worker = new Worker(builtFile("read-worker.cjs"), { workerData: { ...job, unread } });
    worker.on("exit", () => worker.emit("message", { type: "error", text: "The reading thread stopped early." }));
    try {
      for await (const [message] of on(worker, "message") as AsyncIterable<[ReadMessage]>) {
        if (message.type === "end") return addCounts(to.runner.counts, message.counts);
        if (message.type === "error") throw new (message.isWrongCall ? ConfigError : Error)(message.text);
        if (message.type === "notice") to.notice(message.text);
        else {
          for (const reject of message.rejects) to.reject(reject);
          to.runner.pushPacked(message.readings);
          progress = message;
          Atomics.sub(unread, 0, 1);
          Atomics.notify(unread, 0);
          yield;
        }
      }
    } finally {
      await worker.terminate();
    }
  }
  return { pieces: pieces(), totalBytes, bytesRead: () => progress.bytes, eventsRead: () => progress.events };
}
