import { sumBy } from "es-toolkit";
import { ResultLedger, run } from "lull-sessions";
import { expect, it } from "vitest";
import { overriding } from "../../../local/pretend.js";
import { requestWatermark } from "../../../shared/client/operations.js";
import { MINUTE } from "../../../shared/core/base/duration.js";
import { byId, Rig } from "../../support/rig.js";
import { pipelineOf } from "../../support/timeline.js";

const config = {
  watermark: { type: "manual" },
  pipelines: {
    p: pipelineOf({}),
    q: { from: "p", window: { type: "tumbling", size: "1h" }, aggregates: { events: { sum: "count" } } },
  },
};
// At 15 s one session is due, one has grown past its timer, and one timer has yet to ring.
const BATCHES = [
  [
    { user: "due", ts: 0 },
    { user: "grown", ts: 1 },
    { user: "waiting", ts: 100 },
  ],
  [
    { user: "grown", ts: 9 },
    { user: "waiting", ts: 50 },
  ],
];

/** A container that stops for good just before its nth write or send. Answers with whether it got that far. */
function dyingAt(rig, nth, work) {
  let calls = 0;
  return new Promise((resolve, reject) => {
    const mortal =
      (call) =>
      (...args) =>
        ++calls < nth ? call(...args) : new Promise(() => resolve(true));
    const { table, queues } = rig.backend;
    const writes = { put: mortal(table.put.bind(table)), delete: mortal(table.delete.bind(table)) };
    const results = overriding(queues.results, { send: mortal((messages) => queues.results.send(messages)) });
    work(rig.beside(config, writes, { results })).then(() => resolve(false), reject);
  });
}

async function finish(rig) {
  const ledger = new ResultLedger();
  await rig.pass(10);
  for (const result of await rig.closeAt()) ledger.add(result);
  expect([await rig.take("rejects"), rig.lasting]).toEqual([[], []]);
  return byId(ledger.results);
}

/** Plays the story with a crash at each step in turn, and answers with how many steps there were. */
async function atEachStep(story) {
  for (let nth = 1; ; nth++) if (!(await story(new Rig(config), nth))) return nth;
}

it("strands no key when an ingestor dies at any step, even if its message never comes again", async () => {
  const steps = await atEachStep(async (rig, nth) => {
    const { input } = rig.backend.queues;
    const hasDied = await dyingAt(rig, nth, async (dying) => {
      for (const batch of BATCHES) await dying.ingest(batch);
    });
    const accepted = sumBy(
      rig.lasting.filter(({ sk }) => sk === "head"),
      ({ body }) => sumBy(JSON.parse(body).windows.items, (window) => window[5]),
    );
    rig.host.clock += 10 * MINUTE;
    await input.remove(await input.receive(MINUTE));
    const results = await finish(rig);
    expect(
      sumBy(
        results.filter(({ pipeline }) => pipeline === "p"),
        ({ count }) => count,
      ),
    ).toBe(accepted);
    return hasDied;
  });
  expect(steps).toBeGreaterThan(8);
});

it("gives exact results when a sweep dies at any step", async () => {
  const expected = byId((await run(config, BATCHES.flat())).results);
  const steps = await atEachStep(async (rig, nth) => {
    for (const batch of BATCHES) await rig.ingest(batch);
    await requestWatermark(rig.stack.dependencies, 15_000);
    await rig.pass(1);
    const hasDied = await dyingAt(rig, nth, (dying) => dying.stack.sweep());
    expect(await finish(rig)).toEqual(expected);
    return hasDied;
  });
  expect(steps).toBeGreaterThan(8);
});
