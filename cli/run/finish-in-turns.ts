import { isWorthPacking, packWindows } from "../../shared/batch/packed-windows.js";
import type { Unfinished } from "../../shared/batch/runner.js";
import { addCounts } from "../../shared/core/base/outputs.js";
import type { KeyState } from "../../shared/core/machine/state.js";
import type { LineWriter } from "../output/terminal.js";
import type { Report } from "../report/report.js";
import type { Receivers, SecondThread } from "./second-thread.js";

// A batch of keys goes to the second thread whenever that is running short of work, and the main thread finishes the
// others. Their lines then wait for their turn, so that results are written in the order of the keys.
//
//   second thread   [ 0 ][ 1 ][ 2 ][ 4 ][ 6 ]
//   main thread       [ 3 ] [ 5 ] [ 7 ]

const ENOUGH_TO_DO = 4;
const MOST_TURNS = 16;
/** In a batch whose lines are to wait. One key may have far more. */
const MOST_WINDOWS = 2000;

interface Outputs extends Receivers {
  out: LineWriter;
  report: Report | undefined;
}

/** Ends a whole run with the output that `Runner.finish` would give, in about half the time. */
export async function finishInTurns(thread: SecondThread, to: Outputs): Promise<void> {
  const { runner, out } = to;
  const turns: (() => Uint8Array | Promise<Uint8Array>)[] = [];

  async function receive(): Promise<Uint8Array> {
    const { lines, rejects, counts } = await thread.finished();
    addCounts(runner.counts, counts);
    for (const reject of rejects) to.reject(reject);
    return lines;
  }

  function share(batch: KeyState[], { pipeline, finish }: Unfinished): void {
    if (thread.unfinished < ENOUGH_TO_DO) {
      thread.finish({ pipeline: pipeline.name, keys: batch.map(({ key }) => key), windows: packWindows(batch) });
      to.report?.addFinished(pipeline, batch);
      turns.push(receive);
    } else {
      for (const state of batch) finish(state);
      const lines = Buffer.from(out.take());
      turns.push(() => lines);
    }
  }

  async function writeAllBut(count: number): Promise<void> {
    while (turns.length > count) await out.send(await turns.shift()!());
  }

  /** These results may be large, so they do not wait. */
  async function finishAlone(batch: KeyState[], { finish }: Unfinished): Promise<void> {
    await writeAllBut(0);
    for (const state of batch) {
      finish(state);
      if (out.isFull) await out.flush();
    }
    await out.flush();
  }

  for (const unfinished of runner.release()) {
    for (const batch of unfinished.batches) {
      if (unfinished.isUpstream || !isWorthPacking(batch, MOST_WINDOWS)) await finishAlone(batch, unfinished);
      else share(batch, unfinished);
      await writeAllBut(MOST_TURNS);
    }
  }
  await writeAllBut(0);
}
