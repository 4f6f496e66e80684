import { randomBytes } from "node:crypto";
import { DeleteTableCommand } from "@aws-sdk/client-dynamodb";
import type { Result } from "../shared/core/base/outputs.js";
import { realHost } from "../shared/ports/host.js";
import { DynamoRows } from "../shared/ports/landing/dynamodb.js";
import { dynamoClient } from "../shared/ports/sdk.js";
import { LANDING_OUTPUTS } from "../shared/service/landing/environment.js";
import { TableWriter } from "../shared/service/landing/table-writer.js";
import { localOptions } from "./emulators.js";
import { createTable, emptyTable } from "./tables.js";

export type LocalLanding = Awaited<ReturnType<typeof startLocalLanding>>;

/** A results table on an emulator. */
export async function startLocalLanding(
  dynamoEndpoint: string,
  TableName = `lull-results-${randomBytes(4).toString("hex")}`,
) {
  const client = dynamoClient(localOptions(dynamoEndpoint));
  await createTable(client, TableName);
  const newWriter = () => new TableWriter(new DynamoRows(client, TableName), realHost);
  let writer = newWriter();
  return {
    outputs: { [LANDING_OUTPUTS.table]: TableName },
    land: (result: Result): Promise<void> => writer.write(result),
    async clear(): Promise<void> {
      await emptyTable(client, TableName);
      // A writer remembers which pipelines it has listed in the table.
      writer = newWriter();
    },
    async close(): Promise<void> {
      await client.send(new DeleteTableCommand({ TableName })).finally(() => client.destroy());
    },
  };
}
