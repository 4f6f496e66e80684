import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { SendMessageCommand } from "@aws-sdk/client-sqs";
import { describe, expect, it, onTestFinished } from "vitest";
import { localOptions } from "../../../local/emulators.js";
import { realHost as host } from "../../../shared/ports/host.js";
import { dynamoClient, sqsClient } from "../../../shared/ports/sdk.js";
import { DynamoTable } from "../../../shared/ports/table/dynamodb.js";
import { readControl } from "../../../shared/service/items/control.js";
import { lull, PATIENTLY, startLull } from "../../support/cli.js";
import { folderOf, jsonLines, parseLines } from "../../support/files.js";
import { byId } from "../../support/rig.js";
import { serve } from "../../support/server.js";
import { pipelineOf } from "../../support/timeline.js";

const CLOCK = { type: "clock", delay: "0s" };
const JANUARY = 1767225600;
const HISTORY = jsonLines([100, 0, 105, 5].map((second) => ({ user: "ann", ts: JANUARY + second })));

/** Starts `lull dev` in a folder of its own, where the other commands find it. */
async function devStack(watermark, { gap = "10s", flags = [] } = {}) {
  const pipelines = { p: pipelineOf({ window: { type: "session", gap } }) };
  const cwd = folderOf({
    "lull.config.ts": `export default ${JSON.stringify({ watermark, pipelines })};`,
    "history.jsonl": HISTORY,
  });
  const dev = startLull(["dev", ...flags], { cwd });
  const stop = () => {
    dev.child.kill("SIGINT");
    return dev.done;
  };
  onTestFinished(stop);
  await expect.poll(() => dev.stderr, PATIENTLY).toContain("Ready.");
  const command = (line, input) => lull(line.split(" "), { cwd, input });
  return {
    ...JSON.parse(readFileSync(join(cwd, ".lull/dev.json"), "utf8")),
    ...{ cwd, dev, stop, command },
    status: async () => (await command("status --json")).lines[0],
    shown: () => parseLines(dev.stdout),
  };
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
  await sqsClient(localOptions(endpoints.sqs)).send(new SendMessageCommand(message));
  writeFileSync(join(cwd, "outputs.json"), JSON.stringify({ Other: {}, Analytics: outputs }));
  const env = { AWS_ENDPOINT_URL_DYNAMODB: endpoints.dynamodb, AWS_ENDPOINT_URL_SQS: endpoints.sqs };
  const inspected = async () => (await lull(["inspect", "ann", "--outputs", "outputs.json"], { cwd, env })).lines;
  await expect.poll(inspected, PATIENTLY).toHaveLength(2);
});

describe("send --backfill", () => {
  it("gives the sessions of a file run, then refuses history that the watermark has passed", async () => {
    const { command, shown } = await devStack(CLOCK);
    await command("send history.jsonl --backfill");
    await expect.poll(shown, PATIENTLY).toHaveLength(2);
    expect(byId(shown())).toEqual(byId((await command("run history.jsonl --config lull.config.ts")).lines));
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

  it("releases its hold when interrupted", async () => {
    const { cwd, dev, endpoints, outputs } = await devStack(CLOCK, { flags: ["--no-handlers"] });
    const access = { table: new DynamoTable(dynamoClient(localOptions(endpoints.dynamodb)), outputs.LullTable), host };
    const holders = async () => Object.keys((await readControl(access)).holds);
    // A queue that never answers keeps the send under way.
    const stalled = { outputs, endpoints: { ...endpoints, sqs: await serve() } };
    writeFileSync(join(cwd, ".lull/dev.json"), JSON.stringify(stalled));

    const sending = startLull(["send", "history.jsonl", "--backfill"], { cwd });
    await expect.poll(holders, PATIENTLY).toHaveLength(1);
    sending.child.kill("SIGINT");
    expect(await sending.done).toMatchObject({ code: 130, stderr: expect.stringContaining("released") });
    expect([await holders(), dev.stdout]).toEqual([[], ""]);
  });
});

it("shifts a file to the present under --now, keeping its spacing", async () => {
  const { command } = await devStack(CLOCK, { gap: "1h" });
  const before = Date.now();
  await command("send history.jsonl --now");
  const open = async () => (await command("inspect ann")).lines;
  await expect.poll(open, PATIENTLY).toMatchObject([{ count: 4, durationMs: 105_000 }]);
  expect(Date.parse((await open())[0].last)).toBeGreaterThanOrEqual(before);
});
