import {
  CreateTableCommand,
  DeleteItemCommand,
  type DynamoDBClient,
  paginateScan,
  waitUntilTableExists,
} from "@aws-sdk/client-dynamodb";
import { mapConcurrently } from "../shared/core/base/collections.js";

type Index = Record<"name" | "shard" | "due", string>;

/** Makes a table on an emulator, unless it is there. */
export async function createTable(client: DynamoDBClient, TableName: string, indexes: Index[] = []): Promise<void> {
  const keySchema = (hash: string, range: string) => [
    { AttributeName: hash, KeyType: "HASH" as const },
    { AttributeName: range, KeyType: "RANGE" as const },
  ];
  await client
    .send(
      new CreateTableCommand({
        TableName,
        BillingMode: "PAY_PER_REQUEST",
        KeySchema: keySchema("pk", "sk"),
        AttributeDefinitions: [
          ...["pk", "sk", ...indexes.map(({ shard }) => shard)].map((name) => ({
            AttributeName: name,
            AttributeType: "S" as const,
          })),
          ...indexes.map(({ due }) => ({ AttributeName: due, AttributeType: "N" as const })),
        ],
        GlobalSecondaryIndexes:
          indexes.length === 0
            ? undefined
            : indexes.map(({ name, shard, due }) => ({
                IndexName: name,
                KeySchema: keySchema(shard, due),
                Projection: { ProjectionType: "KEYS_ONLY" },
              })),
      }),
    )
    .catch((error) => {
      if (error.name !== "ResourceInUseException") throw error;
    });
  await waitUntilTableExists({ client, minDelay: 0.02, maxDelay: 0.5, maxWaitTime: 30 }, { TableName });
}

export async function emptyTable(client: DynamoDBClient, TableName: string): Promise<void> {
  const pages = paginateScan({ client }, { TableName, ProjectionExpression: "pk, sk", ConsistentRead: true });
  for await (const { Items = [] } of pages)
    await mapConcurrently(Items, 16, (Key) => client.send(new DeleteItemCommand({ TableName, Key })));
}
