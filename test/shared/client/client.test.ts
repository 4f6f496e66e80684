import { ListTablesCommand } from "@aws-sdk/client-dynamodb";
import { CreateQueueCommand, ListQueuesCommand } from "@aws-sdk/client-sqs";
import fc from "fast-check";
import { ResultLedger } from "lull-sessions";
import { createProducer, inspect, SendError } from "lull-sessions/aws";
import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { localOptions, startEmulators } from "../../../local/emulators.js";
import { Producer } from "../../../shared/client/producer.js";
import { SqsInbox } from "../../../shared/ports/queue/sqs-inbox.js";
import { dynamoClient, sqsClient } from "../../../shared/ports/sdk.js";
import { bodiesIn } from "../../support/queue.js";
import { hastyHost, manual, Rig } from "../../support/rig.js";
import { holds } from "../../support/seeded.js";
import { serve } from "../../support/server.js";

let emulated = null;
beforeAll(async () => {
  emulated = await startEmulators();
});
afterAll(() => emulated.close());

const numbered = (count) => Array.from({ length: count }, (_, n) => ({ n }));

async function newQueue(name, Attributes = {}) {
  const client = sqsClient(localOptions(emulated.endpoints.sqs));
  const QueueName = `${emulated.tableName}-${name}`;
  const { QueueUrl } = await client.send(new CreateQueueCommand({ QueueName, Attributes }));
  return { client, queueUrl: QueueUrl, inbox: new SqsInbox(client, QueueUrl) };
}

describe("the producer", () => {
  it.each([
    ["standard", {}],
    ["ordered.fifo", { FifoQueue: "true" }],
  ])("packs events into messages on a %s queue", async (name, attributes) => {
    const { inbox, ...options } = await newQueue(name, attributes);
    await createProducer(options).send(numbered(250));
    const bodies = (await bodiesIn(inbox)).sort((a, b) => a[0].n - b[0].n);
    expect(bodies.map(({ length }) => length)).toEqual([100, 100, 50]);
    expect(bodies.flat()).toEqual(numbered(250));
  });

  it("retries a failed entry, and gives back the events of one that keeps failing", async () => {
    const { inbox } = await newQueue("flaky");
    let refusals = 3;
    const isRefused = ({ body }) => body === '[{"n":2}]' || (body === '[{"n":1}]' && refusals-- > 0);
    const flaky = {
      async send(messages) {
        const refused = messages.filter(isRefused);
        const taken = messages.filter((message) => !refused.includes(message));
        if (taken.length > 0) await inbox.send(taken);
        return refused.map((message) => ({ index: messages.indexOf(message), cause: "InternalError" }));
      },
    };
    const error = await new Producer(flaky, hastyHost(), { eventsPerMessage: 1 }).send(numbered(3)).catch((e) => e);
    expect(error).toBeInstanceOf(SendError);
    expect(error.unsent).toEqual([{ n: 2 }]);
    expect((await bodiesIn(inbox)).flat()).toEqual(numbered(2));
  });

  it("sends nothing when an event is too large", async () => {
    const { inbox, ...options } = await newQueue("strict");
    await expect(createProducer(options).send([{}, { big: "x".repeat(2 ** 20) }])).rejects.toThrow(
      "Event 1 is too large",
    );
    expect(await bodiesIn(inbox)).toEqual([]);
  });
});

it("leaves the same results in a ledger whatever the order, however often each comes", () => {
  const replaces = { a: [], b: ["a"], c: [], d: ["b", "c"], e: [] };
  const results = Object.entries(replaces).map(([id, earlier]) => ({ id, replaces: earlier }));
  holds(
    fc.property(fc.shuffledSubarray([...results, ...results], { minLength: 10 }), (delivered) => {
      const ledger = new ResultLedger();
      let standing = 0;
      for (const result of delivered) {
        const { isNew, retracted } = ledger.add(result);
        standing += Number(isNew) - retracted.length;
      }
      expect([ledger.results.map(({ id }) => id).sort(), standing]).toEqual([["d", "e"], 2]);
    }),
  );
});

it("inspects a key's unsealed windows", async () => {
  const rig = new Rig(manual({ allowedLateness: "1m", aggregates: { total: { sum: "ts" } } }), { backend: emulated });
  await rig.ingest([1, 2, 50].map((ts) => ({ user: "a", ts })));
  await rig.closeAt(20_000);
  const options = { tableName: emulated.tableName, client: dynamoClient(localOptions(emulated.endpoints.dynamodb)) };
  expect(await inspect("a", options)).toMatchObject([
    { state: "complete", count: 2, values: { total: 3 } },
    { state: "open", count: 1, values: { total: 50 } },
  ]);
  expect(await inspect("nobody", options)).toEqual([]);
});

it.each([
  ["DynamoDB", dynamoClient, new ListTablesCommand({})],
  ["SQS", sqsClient, new ListQueuesCommand({})],
])("gives up on a %s that never answers", async (_, createClient, command) => {
  const client = createClient({ ...localOptions(await serve()), requestTimeout: 50 });
  await expect(client.send(command)).rejects.toMatchObject({ name: "TimeoutError" });
});
