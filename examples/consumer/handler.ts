import { IdempotencyConfig, makeIdempotent } from "@aws-lambda-powertools/idempotency";
import { DynamoDBPersistenceLayer } from "@aws-lambda-powertools/idempotency/dynamodb";
import type { Context } from "aws-lambda";
import type { ResultOf } from "lull-sessions";
import { createResultHandler } from "lull-sessions/aws";
import type config from "../../lull.config.js";

type Visit = ResultOf<typeof config>;

/** Stands for work that must not be done twice. */
async function awardPoints(visit: Visit, _context: Context): Promise<void> {
  const response = await fetch(process.env.POINTS_URL!, {
    method: "POST",
    body: JSON.stringify({ user: visit.key, points: visit.values.score }),
  });
  if (!response.ok) throw new Error(`The points service answered ${response.status}.`);
}

export const handler = createResultHandler(
  makeIdempotent(awardPoints, {
    // A table whose partition key is the text attribute "id", with a TTL on "expiration".
    persistenceStore: new DynamoDBPersistenceLayer({ tableName: process.env.IDEMPOTENCY_TABLE! }),
    // A result that is sent again has the same id. The queue keeps it for up to 14 days.
    config: new IdempotencyConfig({ eventKeyJmesPath: "id", expiresAfterSeconds: 14 * 24 * 3600 }),
  }),
);
