import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { localOptions } from "../../../local/emulators.js";
import { inspectKey } from "../../../shared/client/inspect.js";
import { realHost as host } from "../../../shared/ports/host.js";
import { dynamoClient } from "../../../shared/ports/sdk.js";
import { DynamoTable } from "../../../shared/ports/table/dynamodb.js";
import { lull, PATIENTLY, startLull } from "../../support/cli.js";
import { configText, startDev } from "../../support/dev.js";
import { jsonLines } from "../../support/files.js";
import { byId } from "../../support/rig.js";
import { pipelineOf } from "../../support/timeline.js";

const CLOCK = { type: "clock", delay: "0s" };
const JANUARY = 1767225600;
const HISTORY = jsonLines([100, 0, 105, 5].map((second) => ({ user: "ann", ts: JANUARY + second })));

function devStack(watermark, { gap = "10s", aggregates = undefined, history = HISTORY } = {}) {
  const pipelines = { p: pipelineOf({ window: { type: "session", gap }, ...(aggregates && { aggregates }) }) };
  return startDev({ files: { "lull.config.ts": configText({ watermark, pipelines }), "history.jsonl": history } });
}

it("takes a file from send to inspect, watermark set and tail", async () => {
  const { command, status, shown, stop, cwd, dev, outputs } = await devStack({ type: "manual" });
  expect(dev.stderr).toContain(outputs.LullInputQueue);
  expect((await command("send -", `${HISTORY}{"ts":1}\nbroken\n`)).stderr).toContain(
    "5 events sent; not sent: 1 reject",
  );

  await expect
    .poll(async () => (await command("inspect ann")).lines, PATIENTLY)
    .toMatchObject([{ count: 2 }, { count: 2 }]);
  await expect.poll(async () => (await status()).heldBy, PATIENTLY).toContain("manual");

  await command("watermark set 2026-01-01T00:01:00Z");
  await expect.poll(shown, PATIENTLY).toHaveLength(1);
  expect((await command("status")).stdout).toMatch(/p: 2026-01-01T00:01:00.000Z, lag .*results +1 waiting/s);
  expect((await command("watermark set 0")).stderr).toContain("it never goes back");

  const tails = [];
  for (const flags of ["--once", "--once --delete", "--once"]) tails.push((await command(`tail ${flags}`)).lines);
  expect(tails).toEqual([shown(), shown(), []]);
  expect((await command("tail --rejects --once")).lines).toMatchObject([{ reason: "no_key" }]);

  expect((await stop()).code).toBe(130);
  expect(existsSync(join(cwd, ".lull/dev.json"))).toBe(false);
});

it("is found through a CDK outputs file, and takes events from a plain SQS client", async () => {
  const { cwd, outputs, endpoints } = await devStack({ type: "manual" });
  const message = { QueueUrl: outputs.LullInputQueue, MessageBody: HISTORY };
  expect(new URL(message.QueueUrl).origin).toBe(endpoints.sqs);
  // A client that has its endpoint from the environment connects to the host in the queue's URL.
  vi.stubEnv("AWS_ENDPOINT_URL_SQS", endpoints.sqs);
  onTestFinished(() => void vi.unstubAllEnvs());
  const { region, credentials } = localOptions(endpoints.sqs);
  await new SQSClient({ region, credentials }).send(new SendMessageCommand(message));
  writeFileSync(join(cwd, "outputs.json"), JSON.stringify({ Other: {}, Analytics: outputs }));
  const env = { AWS_ENDPOINT_URL_DYNAMODB: endpoints.dynamodb, AWS_ENDPOINT_URL_SQS: endpoints.sqs };
  const inspected = async () => (await lull(["inspect", "ann", "--outputs", "outputs.json"], { cwd, env })).lines;
  await expect.poll(inspected, PATIENTLY).toHaveLength(2);

  writeFileSync(join(cwd, "outputs.json"), JSON.stringify({ Analytics: { ...outputs, LullResultsTable: "landed" } }));
  expect(await lull(["tail", "--once", "--delete", "--outputs", "outputs.json"], { cwd, env })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("lull results"),
  });
});

describe("send --backfill", () => {
  it("gives the sessions of a file run, then refuses history that the watermark has passed", async () => {
    const { command, shown } = await devStack(CLOCK);
    await command("send history.jsonl --backfill");
    await expect.poll(shown, PATIENTLY).toHaveLength(2);
    const { lines } = await command("run history.jsonl --config lull.config.ts");
    expect(byId(shown())).toEqual(byId(lines.map((result) => ({ ...result, backfill: true }))));
    expect(await command("send - --backfill", HISTORY)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Nothing was sent"),
    });
  });

  it("counts nothing twice when it is run again under an operator's hold", async () => {
    const { command, shown, status } = await devStack(CLOCK);
    await command("watermark hold");
    for (const _ of [1, 2]) expect((await command("send history.jsonl --backfill")).code).toBe(0);
    expect([(await status()).heldBy, shown()]).toEqual([expect.stringContaining("a hold (operator)"), []]);
    await command("watermark release");
    await expect.poll(shown, PATIENTLY).toMatchObject([{ count: 2 }, { count: 2 }]);
  });

  it("stops and fails when its hold is released", async () => {
    const history = jsonLines(Array.from({ length: 2000 }, (_, second) => ({ user: "ann", ts: JANUARY + second })));
    const { cwd, command, status } = await devStack(CLOCK, { history });
    const sending = startLull(["send", "history.jsonl", "--backfill", "--rate", "5"], { cwd });
    await expect.poll(async () => (await status()).counts, PATIENTLY).toHaveLength(1);
    await command("watermark release");
    expect(await sending.done).toMatchObject({ code: 1, stderr: expect.stringMatching(/^Stopped after.*released/s) });
  });

  it.each(["SIGINT", "SIGKILL"])("keeps its hold after %s, and is exact the second time", async (signal) => {
    const history = jsonLines([1, 2, 3, 4].map((row) => ({ user: "ann", ts: JANUARY, row })));
    const aggregates = { rows: { list: "row" } };
    const { cwd, command, status, shown, endpoints, outputs } = await devStack(CLOCK, { history, aggregates });
    const access = { table: new DynamoTable(dynamoClient(localOptions(endpoints.dynamodb)), outputs.LullTable), host };
    const sending = startLull(["send", "history.jsonl", "--backfill", "--rate", "0.001"], { cwd });
    await expect.poll(() => inspectKey(access, "ann"), PATIENTLY).toMatchObject([{ count: 1 }]);
    sending.child.kill(signal);
    const { stderr } = await sending.done;
    if (signal === "SIGINT")
      expect(stderr).toMatch(/stays held.*same command again.*lull watermark release 'backfill /s);
    expect((await status()).holds).toMatchObject([{ name: expect.stringMatching(/^backfill /) }]);
    expect(await command("dev flush")).toMatchObject({
      code: 1,
      stderr: expect.stringContaining("Nothing was flushed"),
    });

    expect(await command("send history.jsonl --backfill")).toMatchObject({
      code: 0,
      stderr: expect.stringContaining("Going on"),
    });
    await expect.poll(shown, PATIENTLY).toMatchObject([{ count: 4, values: { rows: [1, 2, 3, 4] } }]);
  });
});

it("loads and repairs one pipeline of a live stack, and leaves the other alone", async () => {
  const { command, status, shown, cwd, dev } = await devStack(CLOCK, { gap: "1s" });
  const p = pipelineOf({ window: { type: "session", gap: "1s" } });
  const deploy = async (v2, reloads) => {
    writeFileSync(join(cwd, "lull.config.ts"), configText({ watermark: CLOCK, pipelines: { p, v2 } }));
    await expect.poll(() => dev.stderr.match(/reloaded/g), PATIENTLY).toHaveLength(reloads);
  };
  const summary = () =>
    shown()
      .map(({ pipeline, key, count, backfill }) => `${pipeline} ${key} ${count} ${backfill}`)
      .sort();
  expect((await command("watermark hold --pipeline v2")).stderr).toMatch(/v2 and its chains.*waits for its deploy/s);
  await deploy({ ...p, aggregates: { n: { sum: "n" } } }, 1);
  await command("send -", jsonLines([{ user: "live", n: 1, ts: Date.now() / 1000 + 3 }]));
  const mixed = jsonLines([0, 1].map((second) => ({ user: "ann", n: second || "x", ts: JANUARY + second })));
  expect(await command("send - --backfill --pipeline v2", mixed)).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/2 events sent.*a hold \(operator\) on v2/s),
  });
  await expect.poll(summary, PATIENTLY).toEqual(["p live 1 undefined"]);
  await expect
    .poll(async () => (await status()).counts, PATIENTLY)
    .toMatchObject([
      { pipeline: "p", accepted: 1, rejected: 0 },
      { pipeline: "v2", accepted: 2, rejected: 1 },
    ]);

  await deploy(p, 2);
  expect((await command("redrive --key ann")).stderr).toContain("1 event sent, and 1 reject removed from the queue");
  expect(await command("watermark release nobody")).toMatchObject({ code: 2 });
  expect((await command("watermark release")).stderr).toMatch(/^Released: a hold \(operator\) on v2 /);
  await expect.poll(summary, PATIENTLY).toEqual(["p live 1 undefined", "v2 ann 2 true", "v2 live 1 undefined"]);
  expect(await command("results ann --pipeline v3")).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('The nearest is "v2"'),
  });
});

it("shifts a file to the present under --now, keeping its spacing", async () => {
  const { command } = await devStack(CLOCK, { gap: "1h" });
  const before = Date.now();
  expect((await command("send history.jsonl --now")).stderr).toContain("moved times are new events");
  const open = async () => (await command("inspect ann")).lines;
  await expect.poll(open, PATIENTLY).toMatchObject([{ count: 4, durationMs: 105_000 }]);
  expect((await command("inspect --count")).lines).toEqual([{ pipeline: "p", keys: 1, open: 1, ended: 0 }]);
  expect(Date.parse((await open())[0].last)).toBeGreaterThanOrEqual(before);
});
