// The reading thread: it parses the input, picks out what the pipelines need, and hands that to the engine.
import { parentPort, workerData } from "node:worker_threads";
import { wholeInputPlan } from "../../shared/batch/file-plan.js";
import { ReadingPacker } from "../../shared/batch/packed-readings.js";
import { rowArrival } from "../../shared/batch/row-arrival.js";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";
import { noCounts, type Reject } from "../../shared/core/base/outputs.js";
import { offer, type Recipients } from "../../shared/core/config/offer.js";
import { needsOf } from "../input/formats/needs.js";
import { openInput } from "../input/open.js";
import type { ReadJob, ReadMessage } from "./thread-feed.js";

/** Enough to make a message's own cost small, and few enough that its objects die young. */
const EVENTS_PER_MESSAGE = 2000;
/** How far this thread may run ahead, so that it need not wait while the engine warms up or collects garbage. */
const MOST_UNREAD = 64;

const { paths, options, config, unread }: ReadJob = workerData;

const post = (message: ReadMessage, transfer: ArrayBuffer[] = []) => parentPort!.postMessage(message, transfer);

async function read(): Promise<void> {
  const plan = wholeInputPlan(config);
  const input = await openInput(paths, needsOf(plan), options, (text) => post({ type: "notice", text }));
  const packer = new ReadingPacker();
  const counts = noCounts();
  const rejects: Reject[] = [];
  const reject = (rejected: Reject) => void rejects.push({ ...rejected, ...input.locate(rejected.line!) });
  const recipients: Recipients = {
    readers: plan.roots.map((pipeline, root) => ({
      pipeline,
      sink: { counts, reject, reading: (reading) => packer.add(root, reading) },
    })),
    counts,
    reject,
  };
  let [events, sent] = [0, 0];

  function send() {
    while (Atomics.load(unread, 0) >= MOST_UNREAD) Atomics.wait(unread, 0, MOST_UNREAD);
    Atomics.add(unread, 0, 1);
    const readings = packer.take();
    const piece = { readings, rejects: rejects.splice(0), events, bytes: input.bytesRead() };
    post({ type: "piece", ...piece }, [readings.numbers.buffer]);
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

read().catch((error) => post({ type: "error", text: messageOf(error), isWrongCall: error instanceof ConfigError }));
