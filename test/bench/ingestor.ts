import { setImmediate, setTimeout } from "node:timers/promises";
import { memoryBackend } from "../../local/backend.js";
import { LocalStack } from "../../local/stack.js";
import { Producer } from "../../shared/client/producer.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { realHost } from "../../shared/ports/host.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { median, show } from "./measure.js";

const EVENTS = 1000;
const KEYS = 250;
const LATENCY = 5;
const BATCHES = 30;

/** Calls that wait together end together, so the waves are the batch's depth in round trips. */
function inWaves() {
  let wave: Promise<void> | undefined;
  const link = {
    waves: 0,
    cross() {
      wave ??= setImmediate()
        .then(() => setTimeout(LATENCY))
        .then(() => {
          link.waves++;
          wave = undefined;
        });
      return wave;
    },
  };
  return link;
}

export async function ingestor() {
  const backend = memoryBackend(realHost);
  const link = inWaves();
  const slow = (name) => [name, (...args) => link.cross().then(() => backend.table[name](...args))];
  const table = Object.fromEntries(["get", "put", "delete", "list", "due"].map(slow));
  const visits = {
    key: "user",
    time: "ts",
    window: { type: "session", gap: "30m" },
    aggregates: { score: { sum: "score" } },
  };
  const plan = createPlan({ pipelines: { visits } });
  const stack = new LocalStack({ plan, backend: { ...backend, table }, host: realHost, settings: DEFAULT_SETTINGS });
  const producer = new Producer(backend.queues.input, realHost);
  const batches = [];
  while (batches.length < BATCHES) {
    await producer.send(Array.from({ length: EVENTS }, (_, at) => ({ user: at % KEYS, ts: Date.now(), score: at })));
    const [waves, cpu, start] = [link.waves, process.cpuUsage(), performance.now()];
    await stack.pollInput();
    const { user, system } = process.cpuUsage(cpu);
    batches.push({ depth: link.waves - waves, cpu: (user + system) / EVENTS, ms: performance.now() - start });
  }
  if (stack.counts.accepted !== BATCHES * EVENTS) throw new Error("Not every event was ingested.");
  show("depth of a cold container's first batch", batches[0].depth, "round trips", 15);
  show("depth of the median batch", median(batches.map(({ depth }) => depth)), "round trips", 15);
  show("depth of the deepest batch", Math.max(...batches.map(({ depth }) => depth)), "round trips", 15);
  show("wall time of the median batch", median(batches.map(({ ms }) => ms)), "ms");
  show("CPU per event, without the SDK", median(batches.map(({ cpu }) => cpu)), "µs");
}
