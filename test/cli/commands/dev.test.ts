import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import { expect, it } from "vitest";
import { localOptions } from "../../../local/emulators.js";
import { sqsClient } from "../../../shared/ports/sdk.js";
import { launch, PATIENTLY, ROOT } from "../../support/cli.js";
import { configText, startDev } from "../../support/dev.js";

const VISITS = { key: "user", time: "ts", id: "eventId", window: { type: "session", gap: "30m" } };
const files = {
  "lull.config.ts": 'export { default } from "./visits.js";',
  "visits.ts": configText({ pipelines: { visits: VISITS } }),
  // In the past, whatever the date of this machine.
  "visits.jsonl": readFileSync(join(ROOT, "examples/visits.jsonl"), "utf8").replaceAll("2026", "2020"),
};
const summary = (results) => results.map(({ key, count }) => `${key} ${count}`).sort();

it("takes the same file again and again under --now, and says what becomes of it without", async () => {
  const { command, shown, dev, endpoints, outputs } = await startDev({ files });
  for (const closed of [3, 7]) {
    expect(await command("send visits.jsonl --now")).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/9 events sent\n$/),
    });
    await expect.poll(shown, PATIENTLY).toHaveLength(closed);
  }
  expect(summary((await command("inspect")).lines)).toEqual(["joe 2"]);
  expect(dev.stderr).not.toContain("rejected");

  expect((await command("send visits.jsonl")).stderr).toMatch(
    /9 events sent, but:\n.*9 events will be rejected as late/,
  );
  await expect.poll(() => dev.stderr, PATIENTLY).toContain("rejected, late");

  expect((await command("dev flush")).stderr).toContain("Flushed: 1 result.");
  const once = ["ann 2", "joe 2", "joe 3", "mei 1"];
  await expect.poll(() => summary(shown()), PATIENTLY).toEqual([...once, ...once].sort());
  expect((await command("tail --once --format table")).stdout).toMatch(/^pipeline +key +start.*\n(visits .*\n){8}$/);
  expect((await command("tail --once --rejects --format table")).stdout).toMatch(/\nvisits +late +\{.* was sealed/);
  expect(summary((await command("results ann")).lines)).toEqual(["ann 2", "ann 2"]);
  await command("dev reset");
  expect((await command("tail --once")).lines).toEqual([]);
  await command("send visits.jsonl --now");
  const delayed = { QueueUrl: outputs.LullInputQueue, MessageBody: "[]", DelaySeconds: 900 };
  await sqsClient(localOptions(endpoints.sqs)).send(new SendMessageCommand(delayed));
  expect((await command("dev flush")).stderr).toMatch(/Left in the input queue.*: 1 message\./);
  expect(summary((await command("results ann")).lines)).toEqual(["ann 2"]);
});

it("keeps its URLs from one start to the next, and its windows through a reload", async () => {
  const first = await startDev({ files });
  const { cwd } = first;
  const envText = () => readFileSync(join(cwd, ".lull/dev.env"), "utf8");
  const before = envText();
  expect(await first.command("dev")).toMatchObject({ code: 2, stderr: expect.stringContaining("already running") });
  await first.stop();
  expect(await first.command("dev flush")).toMatchObject({ code: 2, stderr: expect.stringContaining("not running") });

  // As in a shell that has loaded the env file.
  const env = parseEnv(before);
  const { command, dev, shown } = await startDev({ cwd, env });
  expect(envText()).toBe(before);
  const program = `import { createProducer } from "./dist/aws.js";
    await createProducer({ queueUrl: process.env.LULL_INPUT_QUEUE }).send([{ user: "ann", ts: Date.now(), n: 5 }]);`;
  const produce = () => launch(process.execPath, ["--input-type=module", "--eval", program], { env }).done;
  expect(await produce()).toMatchObject({ code: 0 });
  await expect.poll(async () => (await command("inspect --format table")).stdout, PATIENTLY).toMatch(/ann .* open/);

  const save = (visits) => writeFileSync(join(cwd, "visits.ts"), configText({ pipelines: { visits } }));
  save({ ...VISITS, window: { type: "session", gap: 5 } });
  await expect.poll(() => dev.stderr, PATIENTLY).toMatch(/goes on running.*window\.gap/s);
  expect(await produce()).toMatchObject({ code: 0 });
  await expect.poll(async () => (await command("inspect")).lines, PATIENTLY).toMatchObject([{ count: 2 }]);
  save({ ...VISITS, aggregates: { total: { sum: "n" } } });
  await expect.poll(() => dev.stderr, PATIENTLY).toContain("reloaded");
  expect(await produce()).toMatchObject({ code: 0 });
  await command("dev flush");
  await expect.poll(shown, PATIENTLY).toMatchObject([{ count: 3, values: { total: 5 }, partial: ["total"] }]);
  save({ ...VISITS, window: { type: "sliding", size: "24h", every: "1m" } });
  await expect.poll(() => dev.stderr, PATIENTLY).toMatch(/reloaded.*reloaded.*pipelines\.visits/s);
});
