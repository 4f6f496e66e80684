import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { request } from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { promisify } from "node:util";
import { gunzipSync } from "node:zlib";
import { DynamoDBClient, ListTablesCommand } from "@aws-sdk/client-dynamodb";
import {
  GetObjectCommand,
  ListBucketsCommand,
  ListObjectsV2Command,
  PutBucketTaggingCommand,
  S3Client,
} from "@aws-sdk/client-s3";
import { ListQueuesCommand, SendMessageCommand, SQSClient } from "@aws-sdk/client-sqs";
import { AssumeRoleCommand, STSClient } from "@aws-sdk/client-sts";
import { queryResults } from "lull-sessions/aws";

// A stack's life, as scripts/check-deploy.sh runs it in a new app. MiniStack's own pollers and schedule drive the
// functions, and it checks each call against the caller's role.

const THIS_RELEASE = "lull-sessions";
const FIRST_RELEASE = existsSync("node_modules/earlier-lull") ? "earlier-lull" : THIS_RELEASE;
const USERS = ["ann", "joe", "mei", "raj"];
const GAP = 10_000;

const s3 = new S3Client({ forcePathStyle: true });
let release = FIRST_RELEASE;
let outputs: Record<string, string>;

const passed = (step) => console.log(`${step} (${Math.round(performance.now() / 1000)} s)`);
const parseLines = (text) => (text.match(/.+/g) ?? []).map((line) => JSON.parse(line));

async function run(command, args, env = {}) {
  const options = { env: { ...process.env, LULL_PACKAGE: release, ...env } };
  return (await promisify(execFile)(command, args, options)).stdout;
}

const cdk = (...args) => run("cdk", [...args, "--app", "tsx app.ts"]);
const lull = (args, env = {}) => run("node", [`node_modules/${release}/dist/cli.cjs`, ...args], env);

/** The credentials of the role that was given this grant, and no other. */
async function credentialsOf(grant) {
  const command = new AssumeRoleCommand({ RoleArn: outputs[grant], RoleSessionName: grant });
  const { AccessKeyId, SecretAccessKey, SessionToken } = (await new STSClient().send(command)).Credentials;
  return { accessKeyId: AccessKeyId, secretAccessKey: SecretAccessKey, sessionToken: SessionToken };
}

async function lullWith(grant, ...args) {
  const { accessKeyId, secretAccessKey, sessionToken } = await credentialsOf(grant);
  const env = {
    AWS_ACCESS_KEY_ID: accessKeyId,
    AWS_SECRET_ACCESS_KEY: secretAccessKey,
    AWS_SESSION_TOKEN: sessionToken,
  };
  return lull([...args, "--stack", "Lull"], env);
}

/** Tries until `check` stops throwing, and fails with its last error. */
async function eventually(check) {
  for (const deadline = Date.now() + 300_000; ; await sleep(3000)) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}

function writeConfig(aggregates) {
  const window = { type: "session", gap: `${GAP}ms` };
  const visits = { key: "userId", time: "timestamp", id: "messageId", window, aggregates };
  writeFileSync(
    "lull.config.json",
    JSON.stringify({ watermark: { type: "clock", delay: "5s" }, pipelines: { visits } }),
  );
}

async function deploy() {
  await cdk("deploy", "--require-approval", "never", "--outputs-file", "outputs.json");
  outputs = JSON.parse(readFileSync("outputs.json", "utf8")).Lull;
}

const sent = [];
const eventAt = (userId, time, fields = {}) => ({
  messageId: `${userId}-${time}`,
  userId,
  timestamp: new Date(time).toISOString(),
  score: time % 7,
  ...fields,
});

/** As a producer that knows nothing of Lull would. */
async function produce(events) {
  const sqs = new SQSClient({ credentials: await credentialsOf("grantSend"), useQueueUrlAsEndpoint: false });
  for (const event of events)
    await sqs.send(new SendMessageCommand({ QueueUrl: outputs.LullInputQueue, MessageBody: JSON.stringify(event) }));
  sent.push(...events);
}

/** Sends a tracking event to the collector, and gives the reply's status. */
function track(event, writeKey): Promise<number> {
  const { host, hostname, port } = new URL(outputs.LullCollectorUrl);
  // Not every machine resolves the names below localhost.
  const address = { host: "127.0.0.1", port, servername: hostname, path: "/v1/track", headers: { host } };
  return new Promise((resolve, reject) =>
    request({ ...address, method: "POST", auth: `${writeKey}:` }, (reply) => resolve(reply.resume().statusCode))
      .on("error", reject)
      .end(JSON.stringify({ event: "Viewed", ...event })),
  );
}

/** Some hours old. Each user has three sessions, and only a later event can join the last two. */
const START = Date.now() - 5 * 3_600_000;
const history = (offsets, fields?) =>
  USERS.flatMap((user, at) => offsets.map((offset) => eventAt(user, START + at + offset * GAP, fields)));

async function inTable() {
  const keys = [...new Set(sent.flatMap(({ userId }) => userId ?? []))];
  const pages = await Promise.all(keys.map((key) => queryResults(key, { tableName: outputs.LullResultsTable })));
  return pages.flatMap(({ results }) => results);
}

async function inArchive(Prefix) {
  const Bucket = outputs.LullArchiveBucket;
  const { Contents = [] } = await s3.send(new ListObjectsV2Command({ Bucket, Prefix }));
  const rows = [];
  for (const { Key } of Contents) {
    const { Body } = await s3.send(new GetObjectCommand({ Bucket, Key }));
    rows.push(...parseLines(gunzipSync(await Body.transformToByteArray()).toString()));
  }
  return rows;
}

const sessionsOf = (results) =>
  results.map(({ key, start, end, count, values }) => JSON.stringify({ key, start, end, count, values })).sort();

writeConfig({ total: { sum: "score" } });
await lull(["init", "--cdk"]);
await cdk("bootstrap");
await deploy();
passed("Deployed");

// The hold keeps these sessions open through the second deploy, however long that takes.
await lullWith("grantOperate", "watermark", "hold");
await produce(history([6.5, 0, 1, 0.5, 5, 0]));
await eventually(async () => {
  for (const user of USERS) {
    const open = parseLines(await lullWith("grantOperate", "inspect", user));
    assert.deepEqual(open.map(({ count }) => count).sort(), [1, 1, 3]);
  }
});
passed("Events are in open sessions");

const firstOutputs = outputs;
release = THIS_RELEASE;
writeConfig({ total: { sum: "score" }, pages: { list: "page" } });
await deploy();
assert.partialDeepStrictEqual(outputs, firstOutputs, "A table, queue or bucket was replaced.");
passed("Deployed a changed config");

await produce([...history([5.75], { page: "/joining" }), eventAt("now", Date.now(), { page: "/live" }), { score: 1 }]);
const tracked = eventAt("browser", Date.now(), { page: "/tracked" });
assert.equal(await track({ ...tracked, messageId: "refused" }, "wrong"), 401);
assert.equal(await track(tracked, "web"), 200);
sent.push(tracked);
await lullWith("grantOperate", "watermark", "release");

writeFileSync("sent.jsonl", sent.map((event) => JSON.stringify(event)).join("\n"));
const expected = sessionsOf(parseLines(await lull(["run", "sent.jsonl"])));
assert.equal(expected.length, 2 * USERS.length + 2);
await eventually(async () => {
  assert.deepEqual(sessionsOf(await inTable()), expected);
  assert.deepEqual(sessionsOf(await inArchive("results/")), expected);
  assert.deepEqual(
    (await inArchive("rejects/")).map(({ event }) => event),
    [{ score: 1 }],
  );
});
passed(`${expected.length} sessions landed as lull run gives them`);

const status = JSON.parse(await lullWith("grantReadOnly", "status", "--json"));
assert.deepEqual(status.queues.deadLetters, { waiting: 0, inFlight: 0 });
assert.equal(parseLines(await lullWith("grantReadOnly", "results", "joe")).length, 2);
await assert.rejects(lullWith("grantReadOnly", "watermark", "hold"), /not authorized/);
passed("The read-only grant reads, and cannot write");

// MiniStack drops the tag that tells the CDK to empty the bucket.
const Tagging = { TagSet: [{ Key: "aws-cdk:auto-delete-objects", Value: "true" }] };
await s3.send(new PutBucketTaggingCommand({ Bucket: outputs.LullArchiveBucket, Tagging }));
await cdk("destroy", "--force");
assert.deepEqual((await new DynamoDBClient().send(new ListTablesCommand())).TableNames, []);
assert.deepEqual((await new SQSClient().send(new ListQueuesCommand())).QueueUrls ?? [], []);
assert(!(await s3.send(new ListBucketsCommand())).Buckets.some(({ Name }) => Name === outputs.LullArchiveBucket));
passed("Destroyed");
