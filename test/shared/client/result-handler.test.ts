import { text } from "node:stream/consumers";
import { CreateTableCommand, DeleteTableCommand, waitUntilTableExists } from "@aws-sdk/client-dynamodb";
import { expect, it, vi } from "vitest";
import { localOptions } from "../../../local/emulators.js";
import { serverFor } from "../../../local/servers.js";
import { createResultHandler } from "../../../shared/aws.js";
import { run } from "../../../shared/index.js";
import { dynamoClient } from "../../../shared/ports/sdk.js";
import { serve } from "../../support/server.js";
import { IN_TIME, recordsOf } from "../service/landing/deliveries.js";

const visits = { key: "user", time: "ts", window: { type: "session", gap: "1m" }, aggregates: { score: { sum: "n" } } };
const { results } = await run(
  { pipelines: { visits } },
  ["ann", "bob", "cy"].map((user, n) => ({ user, n, ts: "2026-01-01T00:00:00Z" })),
);
const [ann, bob, cy] = results.toSorted((a, b) => a.values.score - b.values.score);

const failuresIn = ({ batchItemFailures }) => batchItemFailures.map(({ itemIdentifier }) => itemIdentifier);

async function deliver(Records, invocation = IN_TIME) {
  const handled = [];
  const errors = [];
  const handle = async ({ key }) => {
    if (key === "bob") throw new Error("not bob");
    handled.push(key);
  };
  const handler = createResultHandler(handle, { concurrency: 2, onError: ({ message }) => errors.push(message) });
  return { failed: failuresIn(await handler({ Records }, invocation)).sort(), handled, errors: errors.sort() };
}

it("brings back only what failed or is no result", async () => {
  expect(await deliver(recordsOf([ann, bob, "{secret", cy]))).toEqual({
    failed: ["1", "2"],
    handled: ["ann", "cy"],
    errors: ["The message is not one of Lull's results.", "not bob"],
  });
});

it("stops at a FIFO queue's first failure", async () => {
  const records = recordsOf([ann, bob, cy]).map((record) => ({ ...record, eventSourceARN: "arn:results.fifo" }));
  expect(await deliver(records)).toMatchObject({ failed: ["1", "2"], handled: ["ann"] });
});

it("leaves what it has no time for", async () => {
  const left = [30_000, 30_000, 500];
  const outcome = await deliver(recordsOf([ann, cy]), { getRemainingTimeInMillis: () => left.shift() });
  expect(outcome).toEqual({ failed: ["1"], handled: ["ann"], errors: [] });
});

it("does the example's work once for each result, with Powertools' idempotency", async ({ onTestFinished }) => {
  const dynamo = await serverFor("dynamodb");
  const client = dynamoClient(localOptions(dynamo.endpoint));
  const TableName = `idempotency-${process.pid}`;
  await client.send(
    new CreateTableCommand({
      TableName,
      BillingMode: "PAY_PER_REQUEST",
      KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
      AttributeDefinitions: [{ AttributeName: "id", AttributeType: "S" }],
    }),
  );
  await waitUntilTableExists({ client, minDelay: 0.02, maxDelay: 0.5, maxWaitTime: 30 }, { TableName });
  onTestFinished(() => client.send(new DeleteTableCommand({ TableName })).then(dynamo.stop));

  const awarded = [];
  let requests = 0;
  const points = await serve(async (request, response) => {
    const award = JSON.parse(await text(request));
    const isDown = ++requests === 2;
    if (!isDown) awarded.push(award);
    response.writeHead(isDown ? 503 : 200).end();
  });
  vi.stubEnv("AWS_ENDPOINT_URL_DYNAMODB", dynamo.endpoint).stubEnv("IDEMPOTENCY_TABLE", TableName);
  vi.stubEnv("POINTS_URL", points);
  const logged = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => void [vi.unstubAllEnvs(), logged.mockRestore()]);

  const { handler } = await import("../../../examples/consumer/handler.js");
  expect(failuresIn(await handler({ Records: recordsOf([ann, bob, ann]) }, IN_TIME))).toEqual(["1"]);
  expect(failuresIn(await handler({ Records: recordsOf([bob, ann, cy, bob]) }, IN_TIME))).toEqual([]);
  expect(awarded).toEqual(["ann", "bob", "cy"].map((user, n) => ({ user, points: n })));
  expect(logged).toHaveBeenCalledOnce();
});
