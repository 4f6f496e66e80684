import type { Runner } from "../../shared/batch/runner.js";
import type { Counts } from "../../shared/core/base/outputs.js";
import type { Emit } from "../input/formats/parser.js";
import type { LineWriter } from "../output/terminal.js";

/** Where a run's events go: the engine in memory, the labeller, or the local stack. */
export interface Destination {
  counts: Counts;
  push: Emit;
  /** Called between pieces of input, and every second under `--stream`. */
  catchUp(): void | Promise<void>;
  finish(): Promise<void>;
}

export const inMemory = (runner: Runner, out: LineWriter): Destination => ({
  counts: runner.counts,
  push: (event, line) => runner.push(event, line),
  catchUp: () => runner.tick(Date.now()),
  async finish() {
    for (const _ of runner.finish()) if (out.isFull) await out.flush();
  },
});

/** Sends the events to both. The counts are those of the first. */
export const alongside = (first: Destination, second: Destination): Destination => ({
  get counts() {
    return first.counts;
  },
  push(event, line) {
    first.push(event, line);
    second.push(event, line);
  },
  async catchUp() {
    await first.catchUp();
    await second.catchUp();
  },
  finish: () => first.finish(),
});
