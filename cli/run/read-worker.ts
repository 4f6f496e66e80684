// The second thread. It parses the input, picks out what the pipelines need, and hands that to the engine. Once the
// input has ended, it makes the results of the keys that it is sent.
import { parentPort, workerData } from "node:worker_threads";
import { wholeInputPlan } from "../../shared/batch/file-plan.js";
import { ReadingPacker } from "../../shared/batch/packed-readings.js";
import { unpackWindows } from "../../shared/batch/packed-windows.js";
import { rowArrival } from "../../shared/batch/row-arrival.js";
import { finishKey } from "../../shared/batch/whole-run.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { noCounts, type Reject } from "../../shared/core/base/outputs.js";
import { offer, type Recipients } from "../../shared/core/config/offer.js";
import type { Reading } from "../../shared/core/events/reading.js";
import { needsOf } from "../input/formats/needs.js";
import { openInput } from "../input/open.js";
import { resultWriter } from "../output/formats.js";
import { LineWriter } from "../output/terminal.js";
import type { KeysToFinish, ThreadJob, ThreadMessage } from "./second-thread.js";

/** Enough to make a message's own cost small, and few enough that its objects die young. */
const EVENTS_PER_MESSAGE = 2000;
/** How far this thread may run ahead, so that it need not wait while the engine warms up or collects garbage. */
const MOST_UNREAD = 64;

const { paths, options, config, format, unread, unfinished }: ThreadJob = workerData;
const plan = wholeInputPlan(config);

const post = (message: ThreadMessage, transfer: ArrayBuffer[] = []) => parentPort!.postMessage(message, transfer);

async function read(): Promise<void> {
  const notice = (text: string) => post({ type: "notice", text });
  const input = await openInput(paths, needsOf(plan), options, notice);
  for (const { doubts } of plan.roots) doubts.listen(notice);
  const packers = plan.roots.map((pipeline) => new ReadingPacker(pipeline));
  const counts = noCounts();
  const rejects: Reject[] = [];
  const reject = (rejected: Reject) => void rejects.push({ ...rejected, ...input.locate(rejected.line!) });
  const recipients: Recipients = {
    readers: plan.roots.map((pipeline, root) => ({
      pipeline,
      sink: { counts, reject, reading: (reading) => pack(reading, packers[root]!) },
    })),
    counts,
    reject,
  };
  let [events, sent] = [0, 0];

  function pack(reading: Reading, packer: ReadingPacker) {
    packer.add(reading);
    if (packer.isFull) send();
  }

  function send() {
    while (Atomics.load(unread, 0) >= MOST_UNREAD) Atomics.wait(unread, 0, MOST_UNREAD);
    Atomics.add(unread, 0, 1);
    const readings = packers.map((packer) => packer.take());
    const piece = { readings, rejects: rejects.splice(0), events, bytes: input.bytesRead() };
    post(
      { type: "piece", ...piece },
      readings.map(({ rows }) => rows.numbers.buffer),
    );
    sent = events;
  }

  const pieces = input.read((event, line) => {
    offer(event, rowArrival(events++, 0, line), recipients);
    if (events - sent >= EVENTS_PER_MESSAGE) send();
  });
  // A reject carries its whole event, so it is not kept waiting.
  for await (const _ of pieces) if (rejects.length > 0) send();
  send();
  post({ type: "end", counts });
}

const out = new LineWriter();
const writer = resultWriter(format, plan, out, true);
// The main thread writes the header.
out.take();

function finish({ pipeline: name, keys, windows }: KeysToFinish): void {
  const pipeline = plan.pipelines.find((one) => one.name === name)!;
  const rejects: Reject[] = [];
  const sink = { counts: noCounts(), result: writer.write, reject: (reject: Reject) => void rejects.push(reject) };
  const clock = Date.now();
  for (const state of unpackWindows(keys, windows, pipeline)) finishKey(pipeline, state, clock, sink);
  post({ type: "finished", lines: Buffer.from(out.take()), rejects, counts: sink.counts });
  Atomics.sub(unfinished, 0, 1);
}

parentPort!.on("message", finish);
read().catch((error) => post({ type: "error", text: messageOf(error), isWrongCall: error instanceof ConfigError }));
