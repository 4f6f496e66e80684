import { isWorthPacking, packKeys } from "../../shared/batch/packed-keys.js";
import type { Unfinished } from "../../shared/batch/runner.js";
import { addCounts } from "../../shared/core/base/outputs.js";
import type { KeyState } from "../../shared/core/machine/state.js";
import type { LineWriter } from "../output/terminal.js";
import type { Receivers, SecondThread } from "./second-thread.js";

// The threads take runs of keys in turn, and results are written in the order of the keys. The second thread is sent
// its keys some turns early, so that it works while the main one does.
//
//   second thread   [ 0 ][ 2 ][ 4 ]
//   main thread          [1]  [3]  [5]

/** In windows. The main thread takes fewer, since it also packs and writes. */
const [THEIR_SHARE, OWN_SHARE] = [600, 400];
const TURNS_AHEAD = 4;

interface Turn {
  theirs: KeyState[];
  own: KeyState[];
}

function* turnsOf({ keys, isUpstream }: Unfinished): Generator<Turn> {
  let turn: Turn = { theirs: [], own: [] };
  let windows = 0;
  for (const state of keys) {
    windows += state.windows.length;
    const isTheirs = !isUpstream && turn.own.length === 0 && windows <= THEIR_SHARE && isWorthPacking(state);
    (isTheirs ? turn.theirs : turn.own).push(state);
    if (windows < THEIR_SHARE + OWN_SHARE) continue;
    yield turn;
    [turn, windows] = [{ theirs: [], own: [] }, 0];
  }
  yield turn;
}

/** Ends a whole run with the output that `Runner.finish` would give, in about half the time. */
export async function finishInTurns(thread: SecondThread, to: Receivers & { out: LineWriter }): Promise<void> {
  const { runner, out } = to;

  async function complete({ theirs, own }: Turn, { finish }: Unfinished) {
    if (theirs.length > 0) {
      const { lines, rejects, counts } = await thread.finished();
      addCounts(runner.counts, counts);
      for (const reject of rejects) to.reject(reject);
      await out.flush();
      await out.send(lines);
    }
    for (const state of own) {
      finish(state);
      if (out.isFull) await out.flush();
    }
  }

  for (const unfinished of runner.release()) {
    const begun: Turn[] = [];
    for (const turn of turnsOf(unfinished)) {
      if (turn.theirs.length > 0) thread.finish({ pipeline: unfinished.pipeline.name, keys: packKeys(turn.theirs) });
      if (begun.push(turn) > TURNS_AHEAD) await complete(begun.shift()!, unfinished);
    }
    for (const turn of begun) await complete(turn, unfinished);
  }
}
