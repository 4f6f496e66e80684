import { Duration, Stack } from "aws-cdk-lib";
import { Table } from "aws-cdk-lib/aws-dynamodb";
import { Grant } from "aws-cdk-lib/aws-iam";
import { Code, type Function as LambdaFunction, RecursiveLoop } from "aws-cdk-lib/aws-lambda";
import type { CfnBucket } from "aws-cdk-lib/aws-s3";
import type { IQueue, Queue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import { SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { ARCHIVE_FOLDERS } from "../../shared/service/landing/archive.js";
import { LANDING_ENV, LANDING_OUTPUTS, S3_ENDPOINT_ENV } from "../../shared/service/landing/environment.js";
import { ENV } from "../../shared/service/settings/environment.js";
import { acknowledge } from "../acknowledge.js";
import { assetFolder } from "../code.js";
import { createFunction } from "../function.js";
import { landingSettingsOf } from "../landing-props.js";
import { advisedVisibility, LEAST_CONCURRENCY, MAX_BATCH_SIZE } from "../limits.js";
import { addOutputs } from "../outputs.js";
import { CONSUME, grantQueue, grantTable } from "../permissions.js";
import type { LullProps } from "../props.js";
import { createQueue, tableProps } from "../stateful.js";
import { createArchive, type LullArchive } from "./archive.js";

/** The parts that the `landing` prop adds. */
export interface LullLanding {
  readonly table?: Table;
  readonly archive?: LullArchive;
  readonly forwardTo: readonly IQueue[];
  readonly function: LambdaFunction;
  readonly deadLetterQueue: Queue;
}

/** Six minutes or more apart, these outlast an outage of ten hours. A message that waits for one holds up no other. */
const MAX_RECEIVES = 100;

const MEMORY_SIZE = 512;

function grantFiles(lander: LambdaFunction, { bucket }: LullArchive): void {
  const paths = Object.values(ARCHIVE_FOLDERS).map((folder) => `${folder}/*`);
  const resourceArns = paths.map((path) => bucket.arnForObjects(path));
  Grant.addToPrincipal({ grantee: lander, actions: ["s3:PutObject"], resourceArns });
  bucket.encryptionKey?.grant(lander, "kms:GenerateDataKey");
  const bucketId = Stack.of(bucket).resolve((bucket.node.defaultChild as CfnBucket).logicalId);
  for (const path of paths) {
    const finding = `AwsSolutions-IAM5[Resource::<${bucketId}.Arn>/${path}]`;
    acknowledge(lander.role!, finding, "Each batch makes files with new names in this folder.");
  }
}

/** Makes the places to land, the lander, and the queues that it reads. The reject queue is read only for an archive. */
export function createLanding(lull: Construct, props: LullProps, plan: Plan, service: string) {
  if (!props.landing) return undefined;
  if (props.resultQueue)
    throw new ConfigError(
      "landing and resultQueue are both set; landing reads a result queue of Lull's own. Name yours in landing.forwardTo.",
    );
  const settings = landingSettingsOf(props.landing);
  const { forwardTo } = settings;
  const scope = new Construct(lull, "Landing");
  const table = settings.table && new Table(scope, "Table", tableProps(props));
  const archive = settings.archive && createArchive(scope, props, plan, settings.archive.firstDay);
  const deadLetterQueue = createQueue(scope, "deadLetters", props);

  const environment = {
    [LANDING_ENV.table]: table?.tableName ?? "",
    [LANDING_ENV.retention]: String(settings.table?.retention ?? ""),
    [LANDING_ENV.bucket]: archive?.bucket.bucketName ?? "",
    [LANDING_ENV.firstDay]: settings.archive?.firstDay ?? "",
    [S3_ENDPOINT_ENV]: "",
    POWERTOOLS_SERVICE_NAME: service,
  };
  const parts = { code: Code.fromAsset(assetFolder(scope, "land-lambda.cjs")), memorySize: MEMORY_SIZE, environment };
  // It sends its retries to the queue that it reads, which Lambda would stop as a runaway loop.
  const recursiveLoop = forwardTo.length > 0 ? RecursiveLoop.ALLOW : undefined;
  // It runs none of the config's functions, so it gets none of their variables.
  const lander = createFunction(scope, "Land", { ...parts, recursiveLoop }, { ...props, environment: {} });
  if (table) grantTable(lander, table, ["PutItem"]);
  if (archive) grantFiles(lander, archive);

  function landedQueue(name: "results" | "rejects", maxConcurrency: number): Queue {
    const queue = createQueue(lull, name, props, {
      visibility: advisedVisibility(settings.batchingSeconds * SECOND),
      deadLetterQueue: { queue: deadLetterQueue, maxReceiveCount: MAX_RECEIVES },
    });
    grantQueue(lander, queue, CONSUME);
    lander.addEventSourceMapping(name, {
      eventSourceArn: queue.queueArn,
      batchSize: MAX_BATCH_SIZE,
      maxBatchingWindow: Duration.seconds(settings.batchingSeconds),
      maxConcurrency,
      reportBatchItemFailures: true,
    });
    return queue;
  }

  const resultQueue = landedQueue("results", settings.landers);
  if (forwardTo.length > 0) {
    lander.addEnvironment(LANDING_ENV.forwardTo, forwardTo.map(({ queueUrl }) => queueUrl).join(" "));
    lander.addEnvironment(ENV.results, resultQueue.queueUrl);
    for (const queue of [...forwardTo, resultQueue]) grantQueue(lander, queue, ["SendMessage"]);
  }

  const outputs = {
    table: table?.tableName,
    bucket: archive?.bucket.bucketName,
    database: archive?.databaseName,
    workGroup: archive?.workGroupName,
    deadLetters: deadLetterQueue.queueUrl,
    forwardQueue: forwardTo[0]?.queueUrl,
  };
  addOutputs(scope, LANDING_OUTPUTS, outputs, props.namePrefix);
  const landing: LullLanding = { table, archive, forwardTo, function: lander, deadLetterQueue };
  return {
    landing,
    resultQueue,
    rejectQueue: archive && landedQueue("rejects", LEAST_CONCURRENCY),
  };
}
