import { join } from "node:path";
import { expect, it } from "vitest";
import { createIngestHandler } from "../../functions/ingest.js";
import { fileJournal } from "../../functions/journal.js";
import { memoryJournal } from "../../local/stack.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import { folderOf } from "../support/files.js";
import { manual, NOW, Rig, tableWith } from "../support/rig.js";
import { pipelineOf } from "../support/timeline.js";

const INVOCATION = { getRemainingTimeInMillis: () => MINUTE };
const batchOf = (eventSourceARN, ...bodies) => ({
  Records: bodies.map((body, at) => ({
    messageId: `m${at}`,
    body: JSON.stringify(body),
    attributes: { SentTimestamp: String(NOW) },
    eventSourceARN,
  })),
});
const by = (user) => ({ user, ts: 1 });

it.each([
  ["a standard queue only the messages that failed", "input", ["m1"]],
  ["a FIFO queue everything from the first failure on", "input.fifo", ["m1", "m2"]],
])("returns to %s, and counts each event once when they come again", async (_, arn, returned) => {
  const rig = new Rig(manual({}));
  const { dependencies } = rig.stack;
  const put = (item, expected) =>
    item.pk.includes("unlucky") ? Promise.reject(new Error("throttled")) : dependencies.table.put(item, expected);
  const throttled = { ...dependencies, table: tableWith(dependencies.table, { put }) };
  const batch = batchOf(arn, by("a"), [by("a"), by("unlucky")], by("b"));

  const { batchItemFailures } = await createIngestHandler(throttled, memoryJournal())(batch, INVOCATION);
  expect(batchItemFailures).toEqual(returned.map((itemIdentifier) => ({ itemIdentifier })));

  await createIngestHandler(dependencies, memoryJournal())(batch, INVOCATION);
  // The failure holds the watermark for the visibility timeout.
  await rig.pass(10);
  expect((await rig.closeAt()).map(({ key, count }) => `${key} ${count}`).sort()).toEqual(["a 2", "b 1", "unlucky 1"]);
});

it("times an event by when SQS received it, if the pipeline names no field", async () => {
  const rig = new Rig({ watermark: { type: "manual" }, pipelines: { p: pipelineOf({ time: undefined }) } });
  rig.host.clock += 5000;
  await createIngestHandler(rig.stack.dependencies, memoryJournal())(batchOf("input", by("a")), INVOCATION);
  expect(await rig.closeAt()).toMatchObject([{ first: new Date(NOW).toISOString() }]);
});

it("hands its journal to the next process", () => {
  const path = join(folderOf(), "journal");
  fileJournal(path).write(NOW);
  expect(fileJournal(path).read()).toBe(NOW);
  fileJournal(path).write(undefined);
  expect(fileJournal(path).read()).toBeUndefined();
});
