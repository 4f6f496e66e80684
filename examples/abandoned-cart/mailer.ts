import { IdempotencyConfig, makeIdempotent } from "@aws-lambda-powertools/idempotency";
import { DynamoDBPersistenceLayer } from "@aws-lambda-powertools/idempotency/dynamodb";
import type { Context } from "aws-lambda";
import type { ResultOf } from "lull-sessions";
import { createResultHandler } from "lull-sessions/aws";
import type config from "./lull.config.js";

type Cart = ResultOf<typeof config>;

/** Call your mail service here. Anyone can send an event, so look the address up; never take it from one. */
async function mail({ values }: Cart, _context: Context): Promise<void> {
  console.log(JSON.stringify({ mailTo: values.user, about: values.products }));
}

// A result may come twice, always with the same id. A queue keeps it for up to 14 days.
const mailOnce = makeIdempotent(mail, {
  persistenceStore: new DynamoDBPersistenceLayer({ tableName: process.env.MAILED_TABLE ?? "" }),
  config: new IdempotencyConfig({ eventKeyJmesPath: "id", expiresAfterSeconds: 14 * 24 * 3600 }),
});

export const handler = createResultHandler(async (cart: Cart, context: Context) => {
  const isAbandoned = cart.endedBy === "gap";
  if (isAbandoned && cart.values.user !== null) await mailOnce(cart, context);
});
