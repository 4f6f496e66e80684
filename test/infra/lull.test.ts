import { Duration, RemovalPolicy, Stack } from "aws-cdk-lib";
import { Match, Template } from "aws-cdk-lib/assertions";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Architecture } from "aws-cdk-lib/aws-lambda";
import { Topic } from "aws-cdk-lib/aws-sns";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, it } from "vitest";
import { Lull, LullStack } from "../../infra/index.js";
import { fileOf } from "../support/files.js";
import { CONFIG_FILE, grantsOf, newApp, resourcesOf, stackWith } from "../support/template.js";
import { warningsOf } from "./warnings.js";

const MAPPING = "AWS::Lambda::EventSourceMapping";
const QUEUE_ARN = "arn:aws:sqs:us-east-1:000000000000:theirs";
const propertiesOf = (template, type) => resourcesOf(template, type).map(({ Properties }) => Properties);
const settingsOf = (template) =>
  JSON.parse(propertiesOf(template, "AWS::Lambda::Function")[0].Environment.Variables.LULL_SETTINGS);

describe("the default stack", () => {
  const template = Template.fromStack(new LullStack(newApp(), "Lull", { configFile: CONFIG_FILE }));

  it("retains what holds data unless its first deploy fails, under logical ids that must never change", () => {
    const retained = Object.entries(template.toJSON().Resources).filter(
      ([, { DeletionPolicy, UpdateReplacePolicy }]) =>
        DeletionPolicy === "RetainExceptOnCreate" && UpdateReplacePolicy === "Retain",
    );
    expect(retained.map(([id]) => id)).toEqual([
      "LullTable10E0E909",
      "LullDeadLetterQueueD9CE1269",
      "LullInputQueueDBD70DBF",
      "LullResultQueueD5780D26",
      "LullRejectQueueBE1B7E8C",
      "LullIngestLogs0ABD0A6C",
      "LullSweepLogs5B371625",
    ]);
  });

  it("has an on-demand table with recovery, a TTL and keys-only indexes", () => {
    expect(propertiesOf(template, "AWS::DynamoDB::Table")).toMatchObject([
      {
        BillingMode: "PAY_PER_REQUEST",
        PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true },
        TimeToLiveSpecification: { AttributeName: "expires", Enabled: true },
        GlobalSecondaryIndexes: ["byEventTime", "byClock"].map((IndexName) => ({
          IndexName,
          Projection: { ProjectionType: "KEYS_ONLY" },
        })),
      },
    ]);
  });

  it("encrypts every queue and refuses plain HTTP", () => {
    expect(propertiesOf(template, "AWS::SQS::Queue")).toMatchObject(Array(5).fill({ SqsManagedSseEnabled: true }));
    const deny = { Effect: "Deny", Condition: { Bool: { "aws:SecureTransport": "false" } } };
    expect(propertiesOf(template, "AWS::SQS::QueuePolicy")).toMatchObject(
      Array(5).fill({ PolicyDocument: { Statement: [deny] } }),
    );
  });

  it("runs both functions on Arm and Node 24, under short names for SAM", () => {
    expect(resourcesOf(template, "AWS::Lambda::Function")).toMatchObject(
      ["Ingest", "Sweep"].map((SamResourceId) => ({
        Properties: { Architectures: ["arm64"], Runtime: "nodejs24.x" },
        Metadata: { SamResourceId, "aws:asset:property": "Code" },
      })),
    );
  });

  it("batches input with partial failures, and sweeps every minute", () => {
    expect(propertiesOf(template, MAPPING)[0]).toMatchObject({
      BatchSize: 1000,
      MaximumBatchingWindowInSeconds: 2,
      FunctionResponseTypes: ["ReportBatchItemFailures"],
      ScalingConfig: { MaximumConcurrency: 5 },
    });
    template.hasResourceProperties("AWS::SQS::Queue", {
      VisibilityTimeout: 362,
      RedrivePolicy: { maxReceiveCount: 5 },
    });
    template.hasResourceProperties("AWS::Events::Rule", { ScheduleExpression: "rate(1 minute)" });
  });

  it("lets both functions send to themselves and each other in a loop", () => {
    const loops = propertiesOf(template, "AWS::Lambda::Function").map(({ RecursiveLoop }) => RecursiveLoop);
    expect(loops).toEqual(["Allow", "Allow"]);
  });

  it("alarms on the ingestor's throttles, and on seven metrics in all, which are each paid for", () => {
    template.hasResourceProperties("AWS::CloudWatch::Alarm", {
      MetricName: "Throttles",
      Dimensions: [{ Value: { Ref: Match.stringLikeRegexp("Ingest") } }],
    });
    expect(JSON.stringify(propertiesOf(template, "AWS::CloudWatch::Alarm")).match(/"MetricName"/g)).toHaveLength(7);
  });

  it("has the outputs that the commands look for", () => {
    expect(Object.keys(template.toJSON().Outputs)).toEqual(
      ["Table", "InputQueue", "ResultQueue", "RejectQueue", "WorkQueue", "DeadLetterQueue"].map(
        (name) => `Lull${name}`,
      ),
    );
  });
});

describe("cdk-nag's AwsSolutions pack", () => {
  const check = ({ app }) => new AwsSolutionsChecks(app).validateScope(app);

  it("passes", () => {
    expect(check(stackWith()).violations).toEqual([]);
  });

  it("would notice a careless queue", () => {
    const careless = stackWith((stack) => ({ resultQueue: new Queue(stack, "Careless") }));
    expect(check(careless).violations.map(({ ruleName }) => ruleName)).toContain("AwsSolutions-SQS4");
  });
});

it("takes FIFO queues of the user's own", () => {
  const template = stackWith((stack) => ({
    inputQueue: new Queue(stack, "In", { fifo: true, visibilityTimeout: Duration.minutes(10) }),
    resultQueue: new Queue(stack, "Out", { fifo: true }),
  })).template();
  const [mapping] = propertiesOf(template, MAPPING);
  expect([mapping.BatchSize, mapping.MaximumBatchingWindowInSeconds]).toEqual([10, undefined]);
  expect(settingsOf(template)).toMatchObject({ visibilityTimeout: 600_000, batchingWindow: 0, wakeEvery: 0 });
  template.resourceCountIs("AWS::SQS::Queue", 4);
  template.resourceCountIs("AWS::CloudWatch::Alarm", 5);
});

it("takes an imported queue, given its visibility timeout", () => {
  const template = stackWith((stack) => ({
    inputQueue: Queue.fromQueueArn(stack, "In", QUEUE_ARN),
    inputVisibilityTimeout: Duration.minutes(7),
  })).template();
  template.hasResourceProperties(MAPPING, { EventSourceArn: QUEUE_ARN });
  expect(settingsOf(template).visibilityTimeout).toBe(420_000);
});

it("passes its options on", () => {
  const template = stackWith((stack) => ({
    encryptionKey: new Key(stack, "Key"),
    alarmAction: new SnsAction(new Topic(stack, "Topic")),
    removalPolicy: RemovalPolicy.DESTROY,
    dashboard: false,
    shards: 9,
    architecture: Architecture.X86_64,
    environment: { SALT: "pepper" },
    maxConcurrency: 40,
  })).template();
  template.allResourcesProperties("AWS::Lambda::Function", {
    Architectures: ["x86_64"],
    Environment: { Variables: { SALT: "pepper" } },
  });
  template.allResourcesProperties(MAPPING, { ScalingConfig: { MaximumConcurrency: 40 } });
  template.allResourcesProperties("AWS::SQS::Queue", { KmsMasterKeyId: Match.anyValue() });
  template.allResourcesProperties("AWS::CloudWatch::Alarm", { AlarmActions: [Match.anyValue()] });
  template.hasResource("AWS::DynamoDB::Table", {
    DeletionPolicy: "Delete",
    Properties: { SSESpecification: { SSEType: "KMS" } },
  });
  template.resourceCountIs("AWS::CloudWatch::Dashboard", 0);
  expect(settingsOf(template).shards).toBe(9);
  const actions = grantsOf(template, "LullIngestRoleF7DB500D").map(({ action }) => action);
  expect(actions).toEqual(expect.arrayContaining(["kms:Decrypt", "kms:GenerateDataKey"]));
});

it("gathers a batch for five minutes, hides it for longer, and tells the handlers", () => {
  const template = stackWith(() => ({ batchingWindow: Duration.minutes(5) })).template();
  template.hasResourceProperties(MAPPING, { MaximumBatchingWindowInSeconds: 300 });
  template.hasResourceProperties("AWS::SQS::Queue", { VisibilityTimeout: 660, RedrivePolicy: Match.anyValue() });
  expect(settingsOf(template)).toMatchObject({ batchingWindow: 300_000, visibilityTimeout: 660_000 });
});

it("scales provisioned capacity, of the table and of each index", () => {
  const template = stackWith(() => ({
    capacity: { read: 120, write: { min: 230, max: 500 }, indexWrite: 7 },
  })).template();
  const units = (ReadCapacityUnits, WriteCapacityUnits) => ({
    ProvisionedThroughput: { ReadCapacityUnits, WriteCapacityUnits },
  });
  const [table] = propertiesOf(template, "AWS::DynamoDB::Table");
  expect(table).toMatchObject({ ...units(120, 230), GlobalSecondaryIndexes: [units(3, 7), units(3, 7)] });
  expect(table.BillingMode).toBeUndefined();
  const targets = propertiesOf(template, "AWS::ApplicationAutoScaling::ScalableTarget");
  expect(targets.map((one) => `${one.ScalableDimension} ${one.MinCapacity} ${one.MaxCapacity}`).sort()).toEqual([
    ...Array(2).fill("dynamodb:index:ReadCapacityUnits 3 1200"),
    ...Array(2).fill("dynamodb:index:WriteCapacityUnits 7 500"),
    "dynamodb:table:ReadCapacityUnits 120 1200",
    "dynamodb:table:WriteCapacityUnits 230 500",
  ]);
  expect(propertiesOf(template, "AWS::ApplicationAutoScaling::ScalingPolicy")).toMatchObject(
    Array(6).fill({ TargetTrackingScalingPolicyConfiguration: { TargetValue: 70 } }),
  );
});

it("aims auto scaling at the capacity's target use", () => {
  const template = stackWith(() => ({ capacity: { read: 5, write: 5, targetUtilizationPercent: 90 } })).template();
  expect(propertiesOf(template, "AWS::ApplicationAutoScaling::ScalingPolicy")).toMatchObject(
    Array(6).fill({ TargetTrackingScalingPolicyConfiguration: { TargetValue: 90 } }),
  );
});

describe("a user's queues", () => {
  const sound = (stack, maxReceiveCount = 5) => ({
    visibilityTimeout: Duration.minutes(6),
    deadLetterQueue: { queue: new Queue(stack, "Dead"), maxReceiveCount },
  });
  const input = (stack, changes = {}) => new Queue(stack, "In", { ...sound(stack), ...changes });
  const imported = (stack, minutes) => ({
    inputQueue: Queue.fromQueueArn(stack, "In", QUEUE_ARN),
    inputVisibilityTimeout: Duration.minutes(minutes),
  });

  it.each([
    [[], (stack) => ({ inputQueue: input(stack), resultQueue: new Queue(stack, "Out") })],
    [[], (stack) => imported(stack, 6)],
    [["inputQueue:visibility"], (stack) => imported(stack, 2)],
    [["inputQueue:visibility"], (stack) => ({ inputQueue: input(stack), batchingWindow: Duration.minutes(5) })],
    [["inputQueue:deadLetters"], (stack) => ({ inputQueue: input(stack, { deadLetterQueue: undefined }) })],
    [["inputQueue:delay"], (stack) => ({ inputQueue: input(stack, { deliveryDelay: Duration.minutes(5) }) })],
    [["inputQueue:receives"], (stack) => ({ inputQueue: new Queue(stack, "In", sound(stack, 2)) })],
    [["inputQueue:messageSize"], (stack) => ({ inputQueue: input(stack, { maxMessageSizeBytes: 262_144 }) })],
    [["resultQueue:messageSize"], (stack) => ({ resultQueue: new Queue(stack, "Out", { maxMessageSizeBytes: 1024 }) })],
  ])("draw the warnings %j: %#", (ids, propsOf) => {
    expect(Object.keys(warningsOf(stackWith(propsOf).lull))).toEqual(ids);
  });
});

it("asks for a namePrefix when two in a stack would share their outputs", () => {
  expect(() => new Lull(stackWith().stack, "Other", { configFile: CONFIG_FILE })).toThrow(
    /Test\/Other needs a namePrefix of its own.*Test\/Lull/,
  );
});

it("lets two share a stack", () => {
  const stack = new Stack(newApp(), "Two");
  const [first, second] = [undefined, "B"].map(
    (namePrefix) => new Lull(stack, `Lull${namePrefix}`, { configFile: CONFIG_FILE, namePrefix }),
  );
  expect(Object.keys(Template.fromStack(stack).toJSON().Outputs)).toEqual(
    expect.arrayContaining(["LullTable", "BLullTable"]),
  );
  expect(first.metricEvents().dimensions).not.toEqual(second.metricEvents().dimensions);
});

it.each([
  ["grantSend", "sqs:SendMessage", "InputQueue"],
  ["grantConsumeResults", "sqs:ReceiveMessage", "ResultQueue"],
  ["grantConsumeRejects", "sqs:DeleteMessage", "RejectQueue"],
  ["grantInspect", "dynamodb:BatchGetItem", "Table"],
  ["grantOperate", "dynamodb:PutItem", "Table"],
])("%s allows %s on the %s alone", (grant, action, target) => {
  const { stack, lull, template } = stackWith();
  const role = new Role(stack, "User", { assumedBy: new AccountRootPrincipal() });
  lull[grant](role);
  const grants = grantsOf(template(), stack.getLogicalId(role.node.defaultChild)).filter(
    (one) => one.action === action,
  );
  expect(grants.map(({ resource }) => resource["Fn::GetAtt"][0])).toEqual([expect.stringContaining(target)]);
});

it.each([
  [() => ({ batchSize: 0 }), "batchSize is 0; expected a whole number from 1 to 10000"],
  [() => ({ maxConcurrency: 1 }), "maxConcurrency is 1"],
  [() => ({ alarmThresholds: { rejects: -1 } }), "alarmThresholds.rejects is -1"],
  [() => ({ alarmThresholds: { overdue: 900 } }), "alarmThresholds.overdue is 900; expected a Duration"],
  [() => ({ batchingWindow: Duration.minutes(6) }), "batchingWindow, in seconds, is 360"],
  [() => ({ configFile: undefined }), "configFile is missing"],
  [() => ({ configFile: "nowhere.ts" }), /configFile is "nowhere.ts", but there is no file at .+nowhere.ts/],
  [() => ({ namePrefix: "a-b" }), 'namePrefix is "a-b"'],
  [() => ({ environment: { LULL_TABLE: "mine" } }), "environment.LULL_TABLE is set"],
  [() => ({ environment: { SALT: undefined } }), "environment.SALT is undefined"],
  [() => ({ capacity: { read: 5 } }), "capacity.write is missing"],
  [() => ({ capacity: { read: 0, write: 5 } }), "capacity.read is 0"],
  [() => ({ capacity: { read: 5, write: { min: 9, max: 8 } } }), "capacity.write.max is 8"],
  [() => ({ capacity: { read: 5, write: 5, targetUtilizationPercent: 0.9 } }), "Percent is 0.9; expected a whole"],
  [() => ({ capacity: { read: 5, write: 5, targetUtilizationPercent: 91 } }), "number from 20 to 90"],
  [
    (stack) => ({ inputQueue: new Queue(stack, "In") }),
    "visibility timeout, 30s, must be at least as long as the functions'",
  ],
  [(stack) => ({ inputQueue: Queue.fromQueueArn(stack, "In", QUEUE_ARN) }), "inputVisibilityTimeout is missing"],
  [
    () => ({ configFile: fileOf("c.json", '{"pipelines":{"p":{"window":{"type":"session","gap":30}}}}') }),
    "pipelines.p.window.gap is 30",
  ],
])("refuses bad props at synth time: %#", (propsOf, message) => {
  expect(() => stackWith(propsOf)).toThrow(message);
});
