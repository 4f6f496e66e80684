import { App, Duration, Stack } from "aws-cdk-lib";
import { AttributeType, TableV2 } from "aws-cdk-lib/aws-dynamodb";
import { Runtime } from "aws-cdk-lib/aws-lambda";
import { SqsEventSource } from "aws-cdk-lib/aws-lambda-event-sources";
import { NodejsFunction } from "aws-cdk-lib/aws-lambda-nodejs";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { Lull } from "lull-sessions/cdk";

const stack = new Stack(new App(), "Carts");

const closedCarts = new Queue(stack, "ClosedCarts", {
  visibilityTimeout: Duration.minutes(3),
  deadLetterQueue: { queue: new Queue(stack, "Unmailed"), maxReceiveCount: 5 },
});

new Lull(stack, "Lull", {
  configFile: "examples/abandoned-cart/lull.config.ts",
  collector: { writeKeys: ["web-1"], origins: ["https://shop.example"] },
  landing: { table: true, forwardTo: [closedCarts] },
  // Leaves room for the mailer among the 10 functions that a new account may run at once.
  maxConcurrency: 2,
});

const mailed = new TableV2(stack, "Mailed", {
  partitionKey: { name: "id", type: AttributeType.STRING },
  timeToLiveAttribute: "expiration",
});

const mailer = new NodejsFunction(stack, "Mailer", {
  entry: "examples/abandoned-cart/mailer.ts",
  runtime: Runtime.NODEJS_22_X,
  timeout: Duration.seconds(30),
  environment: { MAILED_TABLE: mailed.tableName },
});
mailed.grantReadWriteData(mailer);
mailer.addEventSource(new SqsEventSource(closedCarts, { reportBatchItemFailures: true, maxConcurrency: 2 }));
