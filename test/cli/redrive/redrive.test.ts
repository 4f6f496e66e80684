import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { run } from "lull-sessions";
import { beforeEach, expect, it, onTestFinished, vi } from "vitest";
import { redriveRejects } from "../../../cli/redrive/redrive.js";
import { narrowTo } from "../../../cli/stack/pipelines.js";
import { overriding } from "../../../local/pretend.js";
import { holdsInForce } from "../../../shared/client/holds.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { readControl, updateControl } from "../../../shared/service/items/control.js";
import { folderOf, jsonLines } from "../../support/files.js";
import { manual, Rig } from "../../support/rig.js";
import { pipelineOf } from "../../support/timeline.js";

let said = [];
beforeEach(() => {
  const spy = vi.spyOn(console, "error").mockImplementation((text) => said.push(text));
  onTestFinished(() => spy.mockRestore());
});

const configOf = (options) => ({
  watermark: { type: "manual" },
  pipelines: { good: pipelineOf(), p: pipelineOf(options) },
});
const BROKEN = { key: "usr" };
const eventsAt = (...times) => times.map((ts) => ({ user: "ann", ts }));
const fileOf = (rejects) => join(folderOf({ "rejects.jsonl": jsonLines(rejects) }), "rejects.jsonl");
const summary = (results) => results.map(({ pipeline, key, count }) => `${pipeline} ${key} ${count}`).sort();

async function rejecting(config, events) {
  const rig = new Rig(config);
  rig.host.sleep = async (ms) => {
    rig.host.clock += ms;
  };
  await rig.ingest(events);
  await rig.stack.settle();
  return rig;
}

const stackOf = ({ backend: { table, queues }, host }, input = queues.input) => ({
  ...{ table, host, output() {} },
  queues: { input, rejects: { ...overriding(queues.rejects, {}), hasRedrive: async () => false } },
});

/** Answers with what the command said. */
async function redrive(rig, { file, config = rig.config, input, ...options } = {}) {
  said = [];
  await redriveRejects(stackOf(rig, input), createPlan(config), file, options);
  await rig.stack.drain();
  await rig.pass(2);
  return said.join("\n");
}

const queued = ({ backend }) => backend.queues.rejects.waiting.map(({ body }) => JSON.parse(body));

it("offers each reject to the pipeline that rejected it, once, from the queue or any file of them", async () => {
  const rig = await rejecting(configOf(BROKEN), eventsAt(1, 1, 2));
  const saved = queued(rig);
  const archive = folderOf({ "pipeline=p/day=2026-01-01/a.jsonl.gz": gzipSync(jsonLines([...saved, ...saved])) });
  expect(await redrive(rig)).toMatch(/0 events sent.*p: 3 events left, as each would be rejected as no_key.*"usr"/s);
  rig.deploy(configOf());
  expect(await redrive(rig, { dryRun: true })).toMatch(/dry run.*p: 3 events would count/s);
  expect(queued(rig)).toHaveLength(3);
  expect(await redrive(rig, { file: fileOf(saved.slice(0, 1)) })).toContain("1 event sent.");
  expect(await redrive(rig)).toMatch(/2 events sent, and 3 rejects removed.*1 event counted already/s);
  expect(await redrive(rig, { file: archive })).toMatch(/^3 rejects\. 0 events sent.*3 events counted already/s);
  expect([summary(await rig.closeAt()), queued(rig)]).toEqual([["good ann 3", "p ann 3"], []]);
  expect(holdsInForce(await readControl(rig.stack.dependencies), rig.host.now())).toEqual([]);
});

it("leaves what would be late, and takes what an open session still reaches", async () => {
  const rig = await rejecting(configOf({ aggregates: { n: { sum: "n" } } }), [
    ...eventsAt(10, 50, 85, 92).map((event) => ({ ...event, n: "x" })),
    ...eventsAt(100),
  ]);
  rig.deploy(configOf());
  await rig.closeAt(105_000);
  expect(await redrive(rig)).toMatch(/2 events will count.*2 events too late.*allowedLateness of 1m26s /s);
  expect(queued(rig).map(({ reason, event }) => `${reason} ${event.ts}`)).toEqual(["bad_value 10", "bad_value 50"]);
  expect(summary(await rig.closeAt())).toContain("p ann 3");
});

it("holds the pipeline while it sends, and removes nothing if that fails", async () => {
  const rig = await rejecting(configOf(BROKEN), eventsAt(1));
  rig.deploy(configOf());
  let holds = [];
  const input = overriding(rig.backend.queues.input, {
    async send() {
      holds = holdsInForce(await readControl(rig.stack.dependencies), rig.host.now());
      throw new Error("The network is down.");
    },
  });
  await expect(redrive(rig, { input })).rejects.toThrow("network");
  expect([holds, queued(rig)]).toMatchObject([[{ pipeline: "p" }], [{ reason: "no_key" }]]);
});

it("picks rejects by reason, pipeline and key", async () => {
  const events = [...eventsAt(1), { user: "bob", ts: 1 }, { user: "bob", usr: "bob", ts: 2, n: "x" }];
  const rig = await rejecting(configOf({ ...BROKEN, aggregates: { n: { sum: "n" } } }), events);
  rig.deploy(configOf());
  await expect(redrive(rig, { pipeline: "god" })).rejects.toThrow('The nearest is "good"');
  expect(await redrive(rig, { pipeline: "good" })).toContain("0 of 3 rejects chosen");
  expect(await redrive(rig, { reason: ["no_key"], key: ["bob"], pipeline: "p" })).toContain("1 of 3 rejects chosen");
  expect(
    queued(rig)
      .map(({ event }) => `${event.user} ${event.ts}`)
      .sort(),
  ).toEqual(["ann 1", "bob 2"]);
});

it("counts an event once if the stack rejects it again, and both rejects are redriven", async () => {
  const rig = await rejecting(configOf(BROKEN), eventsAt(1));
  const first = queued(rig);
  await redrive(rig, { config: configOf() });
  expect(queued(rig)).toMatchObject([{ origin: { redriveOf: expect.any(String) } }]);
  rig.deploy(configOf());
  await redrive(rig);
  await redrive(rig, { file: fileOf(first) });
  expect(summary(await rig.closeAt())).toEqual(["good ann 1", "p ann 1"]);
});

const ORDER = { id: "o1", user: "ann", ts: 1, items: [{ n: 1 }, { n: "x" }, { n: "x" }] };
const STRICT = manual({ each: "items", id: "id", aggregates: { n: { sum: "n" } } });

it("tells apart the elements that share their parent's id, and knows a retry of them", async () => {
  const rig = await rejecting(STRICT, [ORDER, ORDER]);
  const mended = manual({ each: "items", id: "id" });
  // The first redrive comes before the deploy, and is rejected again.
  await redrive(rig, { config: mended });
  expect(new Set(queued(rig).map(({ origin }) => origin.part))).toEqual(new Set(["0.1", "0.2"]));
  rig.deploy(mended);
  await redrive(rig);
  expect([summary(await rig.closeAt()), queued(rig)]).toEqual([["p ann 3"], []]);
});

it("tells apart the events that have their envelope's id", async () => {
  const detail = [1, 2].map(() => ({ user: "ann", ts: 1, n: "x" }));
  const rig = await rejecting(manual({ id: "$envelope.id", aggregates: { n: { sum: "n" } } }), []);
  await rig.backend.queues.input.send([
    { body: JSON.stringify({ id: "e1", source: "shop", "detail-type": "t", detail }) },
  ]);
  await rig.stack.drain();
  rig.deploy(manual({ id: "$envelope.id" }));
  await redrive(rig);
  expect(summary(await rig.closeAt())).toEqual(["p ann 2"]);
});

it("takes a file run's rejects, which have no ids, and the elements among them", async () => {
  const { rejects } = await run(STRICT, [ORDER]);
  const rig = await rejecting(manual({ each: "items", id: "id" }), []);
  for (const _ of [1, 2]) await redrive(rig, { file: fileOf(rejects) });
  expect(summary(await rig.closeAt())).toEqual(["p ann 2"]);
});

it("takes rejects that came in a bundle", async () => {
  const rig = await rejecting(manual({ ...BROKEN, each: "items" }), [{ ...ORDER, items: Array(1003).fill({}) }]);
  rig.deploy(manual({ each: "items" }));
  expect(await redrive(rig)).toContain("1,003 events sent, and 1,001 rejects removed");
  expect(summary(await rig.closeAt())).toEqual(["p ann 1003"]);
});

it("leaves what cannot be offered, says why, and gives mended text to every pipeline", async () => {
  const config = configOf();
  config.pipelines.total = { from: "p", window: { type: "tumbling", size: "1d" } };
  const rig = await rejecting(config, []);
  const [event] = eventsAt(1);
  const rejects = [
    { pipeline: "gone", event },
    { pipeline: "total", event },
    { pipeline: "p", event: { ...event, states: {} }, detail: "The window could not be finished; …" },
    { pipeline: null, event: "{broken" },
    { pipeline: null, event },
  ];
  const file = fileOf([...rejects.map((reject) => ({ reason: "bad_value", ...reject })), event]);
  expect(await redrive(rig, { file })).toMatch(
    /no reject: 1 line.*gone: .*config.*total: .*chained.*finished.*mend it/s,
  );
  expect(summary(await rig.closeAt())).toEqual(["good ann 1", "p ann 1", "total null 1"]);
  await expect(redrive(rig, { file: fileOf([event]) })).rejects.toThrow("holds no rejects");
});

it("refuses a stack whose functions would ignore the pipeline, and a pipeline that is not deployed", async () => {
  const rig = await rejecting(manual(), []);
  const stack = stackOf(rig);
  const plan = createPlan(configOf());
  rig.host.sleep = () => rig.pass(1);
  expect((await narrowTo(stack, "p", plan)).roots).toMatchObject([{ name: "p" }]);
  await expect(narrowTo(stack, "good", plan)).rejects.toThrow("Deploy it first");
  await expect(narrowTo(stack, "god", plan)).rejects.toThrow('The nearest is "good"');
  await updateControl(stack, ({ sweep }) => void delete sweep.roots);
  rig.host.sleep = () => updateControl(stack, ({ sweep }) => void sweep.at++);
  await expect(redrive(rig)).rejects.toThrow("older release");
  await expect(narrowTo(stack, "p", plan)).rejects.toThrow("older release");
});
