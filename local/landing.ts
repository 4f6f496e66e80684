import { randomBytes } from "node:crypto";
import { CreateTableCommand, DeleteTableCommand, waitUntilTableExists } from "@aws-sdk/client-dynamodb";
import type { Result } from "../shared/core/base/outputs.js";
import { realHost } from "../shared/ports/host.js";
import { DynamoRows } from "../shared/ports/landing/dynamodb.js";
import { dynamoClient } from "../shared/ports/sdk.js";
import { LANDING_OUTPUTS } from "../shared/service/landing/environment.js";
import { TableWriter } from "../shared/service/landing/table-writer.js";
import { localOptions } from "./emulators.js";

/** A results table on an emulator, under a name of its own. */
export async function startLocalLanding(dynamoEndpoint: string) {
  const client = dynamoClient(localOptions(dynamoEndpoint));
  const TableName = `lull-results-${randomBytes(4).toString("hex")}`;
  await client.send(
    new CreateTableCommand({
      TableName,
      BillingMode: "PAY_PER_REQUEST",
      KeySchema: [
        { AttributeName: "pk", KeyType: "HASH" },
        { AttributeName: "sk", KeyType: "RANGE" },
      ],
      AttributeDefinitions: ["pk", "sk"].map((AttributeName) => ({ AttributeName, AttributeType: "S" })),
    }),
  );
  await waitUntilTableExists({ client, minDelay: 0.02, maxDelay: 0.5, maxWaitTime: 30 }, { TableName });
  const writer = new TableWriter(new DynamoRows(client, TableName), realHost);
  return {
    outputs: { [LANDING_OUTPUTS.table]: TableName },
    land: (result: Result): Promise<void> => writer.write(result),
    async close(): Promise<void> {
      await client.send(new DeleteTableCommand({ TableName })).finally(() => client.destroy());
    },
  };
}
