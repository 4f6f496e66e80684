import { join } from "node:path";
import { Duration } from "aws-cdk-lib";
import { describe, expect, it } from "vitest";
import { pollOnce } from "../../local/poller.js";
import { samEvents } from "../../local/sam.js";
import { requestWatermark } from "../../shared/client/operations.js";
import { Producer } from "../../shared/client/producer.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../shared/core/base/limits.js";
import { realHost } from "../../shared/ports/host.js";
import { folderOf } from "../support/files.js";
import { bodiesIn } from "../support/queue.js";
import { deploy } from "./deployment.js";

const FILES = {
  "shifts.csv": "id,start,end\nmorning,0,1000\n",
  "double.ts": "export const double = (value: number) => 2 * value;",
  "lull.config.ts": `
    import { defineConfig } from "lull-sessions";
    import { double } from "./double";
    export default defineConfig({
      watermark: { type: "manual" },
      pipelines: {
        visits: {
          key: "user", time: "ts", timeFormat: "s", window: { type: "session", gap: "10s" },
          aggregates: { doubled: { sum: (event) => double(event.ts) }, notes: { list: "note" } },
        },
        shifts: { time: "ts", timeFormat: "s", window: { type: "intervals", intervals: "shifts.csv" } },
        calls: {
          key: "user", time: "ts", timeFormat: "s", window: { type: "pair", start: { on: true }, stop: { on: false } },
        },
      },
    });`,
};

it("runs the synthesized bundles within the template's policies, and logs no event", async ({ onTestFinished }) => {
  // With a batching window, the watermark would wait that long in real time.
  const batching = { batchSize: 10, batchingWindow: Duration.seconds(0) };
  const stack = await deploy({ configFile: join(folderOf(FILES), "lull.config.ts"), shards: 1, ...batching });
  onTestFinished(stack.close);
  const { Ingest, Sweep } = stack.functions;
  // So that a few keys are enough to fan out, and no delayed marker comes at a moment that the real clock picks.
  Sweep.declared.LULL_SETTINGS = JSON.stringify({
    ...JSON.parse(Sweep.declared.LULL_SETTINGS),
    fanOutAfter: 20,
    wakeEvery: 0,
  });
  const invocations = [];
  const invoke = async (lambda, event) => {
    invocations.push(await lambda.invoke(event));
    expect(invocations.at(-1).output).not.toContain('"ERROR"');
    return invocations.at(-1).reply;
  };
  const drain = async (inbox, lambda) => {
    const handle = (event) => invoke(lambda, event);
    const onThrow = (error) => expect.unreachable(error.message);
    while ((await pollOnce({ inbox, batchSize: 1000, visibility: MINUTE, handle, onThrow })).received > 0);
  };

  // Enough keys to fan out, a value that needs a page, a reject on arrival and a reject at the sweep.
  await new Producer(stack.queues.input, realHost).send([
    ...Array.from({ length: 60 }, (_, user) => ({ user, ts: 7 })),
    { user: "secret-key", ts: 1, on: true, note: "secret ".repeat(1000) },
    { ts: 1, note: "secret" },
  ]);
  await drain(stack.queues.input, Ingest);
  await requestWatermark({ table: stack.table, host: realHost }, END_OF_TIME);
  for (const _ of [1, 2]) {
    await invoke(Sweep, {});
    await drain(stack.queues.work, Sweep);
    await drain(stack.queues.input, Ingest);
  }

  const results = await bodiesIn(stack.queues.results);
  expect(results.filter(({ values }) => values.doubled === 14)).toHaveLength(60);
  expect(results.find(({ pipeline }) => pipeline === "shifts")).toMatchObject({ interval: "morning", count: 62 });
  expect((await bodiesIn(stack.queues.rejects)).map(({ reason }) => reason).sort()).toEqual(["no_key", "unpaired"]);

  for (const { calls, allowed } of [Ingest, Sweep]) expect(allowed).toEqual(expect.arrayContaining([...calls]));
  // What is allowed and was not called is Lambda's own logging and polling, the index that only format 1 uses,
  // and what the ingestor sends for triggers, in an outage and to wake a sweep.
  const unused = ({ calls, allowed }) => allowed.filter((grant) => !calls.has(grant) && !grant.startsWith("logs:"));
  const on = (queue, ...actions) => actions.map((action) => `sqs:${action} ${stack.urls[queue]}`);
  const polling = ["ReceiveMessage", "DeleteMessage", "ChangeMessageVisibility"];
  const format1Index = `dynamodb:Query ${stack.tableName}/index/byEventTime`;
  expect(unused(Sweep).sort()).toEqual([format1Index, ...on("work", ...polling)].sort());
  expect(unused(Ingest).sort()).toEqual(
    [
      ...on("input", ...polling, "GetQueueAttributes"),
      ...["input", "results", "work"].flatMap((queue) => on(queue, "SendMessage")),
    ].sort(),
  );

  expect(invocations[0].logs).toMatchObject([
    { Events: 123, Rejects: 1, service: Ingest.declared.POWERTOOLS_SERVICE_NAME },
  ]);
  expect(invocations.map(({ output }) => output).join()).not.toContain("secret");
});

describe("under sam local", () => {
  it("refuses to start without the emulators' endpoints", async ({ onTestFinished }) => {
    const stack = await deploy({});
    onTestFinished(stack.close);
    await expect(
      stack.functions.Ingest.invoke(samEvents([], Date.now()).Ingest, { AWS_SAM_LOCAL: "true" }),
    ).rejects.toThrow(/must name an emulator/);
  });
});
