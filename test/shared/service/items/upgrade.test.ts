import { omit } from "es-toolkit";
import { ResultLedger, run } from "lull-sessions";
import { describe, expect, it } from "vitest";
import { pollOnce } from "../../../../local/poller.js";
import { overriding } from "../../../../local/pretend.js";
import { memoryJournal } from "../../../../local/stack.js";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../../../shared/service/settings/settings.js";
import format1 from "../../../fixtures/format-1/config.js";
import format2 from "../../../fixtures/format-2-second/config.js";
import { RELEASES, releasedHandlers } from "../../../support/release.js";
import { hastyHost, Rig } from "../../../support/rig.js";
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

/** A release's containers over a rig's table and queues. */
function releasedStack(version, config, rig, otherQueues = {}) {
  const queues = { ...rig.backend.queues, ...otherQueues };
  const { ingest, sweep } = releasedHandlers(config, { ...rig.stack.dependencies, queues }, memoryJournal(), version);
  const invocation = { getRemainingTimeInMillis: () => MINUTE };
  const poll = (inbox, batchSize, handler) =>
    pollOnce({
      inbox,
      batchSize,
      visibility: DEFAULT_SETTINGS.visibilityTimeout,
      handle: (event) => handler(event, invocation),
      onThrow() {},
    });
  return {
    sweep: () => sweep({}, invocation),
    pollInput: () => poll(queues.input, 100, ingest),
    pollWork: () => poll(queues.work, 1, sweep),
  };
}

/** The results must be those of a file of the same events, but for their ids and the fields that are `excused`. */
async function expectFinished(rig, events, excused = []) {
  const contentOf = (results) => results.map((result) => JSON.stringify(omit(result, ["id", ...excused]))).sort();
  const ledger = new ResultLedger();
  for (const result of await rig.take("results")) ledger.add(result);
  expect(contentOf(ledger.results)).toEqual(contentOf((await run(rig.config, events)).results));
  expect([await rig.take("rejects"), rig.lasting]).toEqual([[], []]);
  expect(rig.backend.table.all().filter(({ body }) => body.includes('"format1"'))).toEqual([]);
}

describe.each([
  ["0.1.0", format1],
  ["0.2.0", format2],
])("one deploy takes over a stack of release %s", (version, { pipelines }) => {
  const { format } = RELEASES[version];

  it("with windows open, outboxes full and old containers still running", async () => {
    const rig = new Rig(AFTER, { settings: { ...DEFAULT_SETTINGS, wakeEvery: 0 } });
    const results = overriding(rig.backend.queues.results, { send: () => Promise.reject(new Error("down")) });
    const old = releasedStack(version, BEFORE, rig, { results });
    const events = [];
    const send = (user, ts) => rig.producer.send(events.slice(events.push({ user, ts }) - 1));
    const storedFormats = () => new Set(rig.backend.table.all().map((item) => item.version));

    await send("sealed", 1);
    await send("open", 20);
    await send("untouched", 40);
    await old.pollInput();
    await requestWatermark(rig.stack.dependencies, 15_000);
    for (const _ of [1, 2, 3]) {
      rig.host.clock += MINUTE;
      await old.sweep();
      await old.pollInput();
    }
    await send("open", 22);
    await old.pollInput();
    expect(storedFormats()).toEqual(new Set([format]));
    expect(rig.backend.table.all().some(({ body }) => body.includes('"outbox"'))).toBe(true);

    await send("open", 25);
    await rig.stack.drain();
    // An old container is refused a key that is now in a later format, and still writes a new one in its own.
    await send("open", 28);
    await send("new", 30);
    expect((await old.pollInput()).failed).toHaveLength(Math.max(...storedFormats()) > format ? 1 : 0);

    await requestWatermark(rig.stack.dependencies, 2 * 3_600_000);
    await rig.pass(40);
    await expectFinished(rig, events);
  });

  it.each([1, 4])("%i minutes into live traffic, with its own messages still in the queues", async (minutes) => {
    const config = { watermark: { type: "clock", delay: "10s" }, pipelines };
    const rig = new Rig(config, { host: hastyHost(MINUTE), settings: DEFAULT_SETTINGS });
    const events = [];
    /** Each user views, fills a cart and buys, in turn. The sweep comes last, so that what it sends is left waiting. */
    async function liveMinute(stack) {
      for (const step of ["view", "cart", "buy"]) {
        rig.host.clock += step === "view" ? 50 * SECOND : 5 * SECOND;
        for (const user of ["joe", "ann"]) {
          const n = events.length;
          events.push({ n, user, step, ts: rig.host.clock / SECOND, price: n % 4, tags: [n], campaign: "a" });
          await rig.producer.send(events.slice(-1));
        }
        await stack.pollInput();
        await stack.pollWork();
      }
      await stack.sweep();
    }

    const old = releasedStack(version, config, rig);
    for (let minute = 0; minute < minutes; minute++) await liveMinute(old);
    expect((await rig.backend.queues.input.depth()).waiting).toBeGreaterThan(0);
    for (let minute = 0; minute < 3; minute++) await liveMinute(rig.stack);

    const pollBoth = () => Promise.all([rig.stack.pollInput(), rig.stack.pollWork()]);
    await rig.pass(10, pollBoth);
    // The longest window is a day.
    rig.host.clock += 25 * 60 * MINUTE;
    await rig.pass(30, pollBoth);
    // A file gives no early results, and waits for no stragglers.
    await expectFinished(rig, events, ["final", "replaces"]);
    expect(rig.failures).toEqual([]);
  });
});
