import { ResultLedger, run } from "lull-sessions";
import { expect, it } from "vitest";
import { pollOnce } from "../../../../local/poller.js";
import { overriding } from "../../../../local/pretend.js";
import { memoryJournal } from "../../../../local/stack.js";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { MINUTE } from "../../../../shared/core/base/duration.js";
import { readControl } from "../../../../shared/service/items/control.js";
import { DEFAULT_SETTINGS } from "../../../../shared/service/settings/settings.js";
import { releasedHandlers } from "../../../support/release.js";
import { Rig } from "../../../support/rig.js";
import { pipelineOf } from "../../../support/timeline.js";

const configOf = (key, add) => ({
  watermark: { type: "manual" },
  pipelines: {
    p: pipelineOf({ key, aggregates: { own: { init: () => 0, add, merge: (a, b) => a + b, result: (sum) => sum } } }),
    q: { from: "p", window: { type: "tumbling", size: "1h" }, aggregates: { events: { sum: "count" } } },
  },
});
// The same functions, as two runs of a bundler might leave them.
const BEFORE = configOf(
  (e) => e.user,
  (sum, e) => sum + e.ts,
);
const AFTER = configOf(
  (e2) => e2.user,
  (sum2, e2) => sum2 + e2.ts,
);

const contentOf = (results) => results.map(({ id, ...content }) => JSON.stringify(content)).sort();

it("takes over a stack of 918b76f with windows open, outboxes full and old containers still running", async () => {
  const rig = new Rig(AFTER, { settings: { ...DEFAULT_SETTINGS, wakeEvery: 0 } });
  const { input, results } = rig.backend.queues;
  const down = overriding(results, { send: () => Promise.reject(new Error("down")) });
  const dependencies = { ...rig.stack.dependencies, queues: { ...rig.backend.queues, results: down } };
  const old = releasedHandlers(BEFORE, dependencies, memoryJournal());
  const invocation = { getRemainingTimeInMillis: () => MINUTE };
  const pollOld = () =>
    pollOnce({
      inbox: input,
      batchSize: 100,
      visibility: DEFAULT_SETTINGS.visibilityTimeout,
      handle: (event) => old.ingest(event, invocation),
      onThrow() {},
    });
  const events = [];
  const send = (user, ts) => rig.producer.send(events.slice(events.push({ user, ts }) - 1));

  for (const [user, ts] of [
    ["sealed", 1],
    ["open", 20],
    ["untouched", 40],
  ])
    await send(user, ts);
  await pollOld();
  await requestWatermark(dependencies, 15_000);
  for (const _ of [1, 2, 3]) {
    rig.host.clock += MINUTE;
    await old.sweep({}, invocation);
    await pollOld();
  }
  await send("open", 22);
  await pollOld();
  const stored = rig.backend.table.all();
  expect([new Set(stored.map(({ version }) => version)), stored.some(({ body }) => body.includes('"outbox"'))]).toEqual(
    [new Set([1]), true],
  );

  await send("open", 25);
  await rig.stack.drain();
  // An old container is refused the key that has been upgraded, and still writes a new one in its own format.
  await send("open", 28);
  await send("new", 30);
  expect((await pollOld()).failed).toHaveLength(1);

  await requestWatermark(dependencies, 2 * 3_600_000);
  await rig.pass(40);
  const ledger = new ResultLedger();
  for (const result of await rig.take("results")) ledger.add(result);
  expect(contentOf(ledger.results)).toEqual(contentOf((await run(AFTER, events)).results));
  expect([await rig.take("rejects"), rig.lasting]).toEqual([[], []]);
  expect(Object.values((await readControl(dependencies)).pipelines).map(({ format1 }) => format1)).toEqual([
    undefined,
    undefined,
  ]);
});
