import { Duration, RemovalPolicy } from "aws-cdk-lib";
import { Match, Template } from "aws-cdk-lib/assertions";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { AwsSolutionsChecks } from "cdk-nag";
import { sumBy } from "es-toolkit";
import { describe, expect, it } from "vitest";
import { LullStack } from "../../../infra/index.js";
import { archiveTables } from "../../../infra/landing/schema.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import released from "../../release/0.1.0/released.json" with { type: "json" };
import { fileOf } from "../../support/files.js";
import { CONFIG_FILE, grantsOf, newApp, resourcesOf, stackWith } from "../../support/template.js";
import { warningsOf } from "../warnings.js";

const BOTH = { table: true, archive: true };
const MAPPING = "AWS::Lambda::EventSourceMapping";

it.each([
  [undefined, []],
  [{ table: true }, [2]],
  [{ archive: true }, [300, 300]],
  [BOTH, [30, 30]],
])("fits a concurrency of 10 with landing %j, which gathers batches for %j seconds", (landing, windows) => {
  const mappings = resourcesOf(stackWith(() => ({ landing })).template(), MAPPING).map(({ Properties }) => Properties);
  const scheduledSweep = 1;
  expect(sumBy(mappings, ({ ScalingConfig }) => ScalingConfig.MaximumConcurrency) + scheduledSweep).toBe(
    landing ? 10 : 8,
  );
  expect(mappings.filter(({ FunctionName }) => FunctionName.Ref.includes("Landing"))).toMatchObject(
    windows.map((seconds) => ({
      BatchSize: 10_000,
      MaximumBatchingWindowInSeconds: seconds,
      FunctionResponseTypes: ["ReportBatchItemFailures"],
    })),
  );
});

describe("with every prop that touches a table or a queue", () => {
  const props = { landing: BOTH, capacity: { read: 5, write: 5 }, batchingWindow: Duration.minutes(5) };
  const template = Template.fromStack(new LullStack(newApp(), "Lull", { configFile: CONFIG_FILE, ...props }));
  const { Resources, Outputs } = template.toJSON();

  it("replaces no table or queue of release 0.1.0", () => {
    const stateful = Object.entries(released.stack.resources).filter(([, { Type }]) => /::(Table|Queue)$/.test(Type));
    expect(stateful).toHaveLength(6);
    for (const [id, { Type, replacing, indexes }] of stateful) {
      const { Properties } = Resources[id];
      const fixed = ["KeySchema", "TableName", "QueueName", "FifoQueue", "AttributeName", "KeyType"];
      expect([Resources[id].Type, JSON.stringify(Properties, fixed)]).toEqual([Type, replacing]);
      expect(Properties.GlobalSecondaryIndexes ?? []).toMatchObject(
        Object.entries(indexes).map(([IndexName, shape]) => ({ IndexName, ...JSON.parse(shape) })),
      );
    }
  });

  it("retains what has landed, under logical ids that must never change", () => {
    const retained = Object.keys(Resources).filter((id) => Resources[id].DeletionPolicy === "RetainExceptOnCreate");
    expect(retained.filter((id) => id.startsWith("LullLanding"))).toEqual([
      "LullLandingTableF66FC3C0",
      "LullLandingArchiveBucket2D6263FB",
      "LullLandingDeadLetterQueueCBEC8445",
      "LullLandingLandLogs28835034",
    ]);
  });

  it("gives results and rejects a dead-letter queue, after hours of tries, and alarms", () => {
    const deadLetterTargetArn = { "Fn::GetAtt": [Match.stringLikeRegexp("LandingDeadLetterQueue"), "Arn"] };
    const landed = { VisibilityTimeout: 390, RedrivePolicy: { deadLetterTargetArn, maxReceiveCount: 100 } };
    template.resourcePropertiesCountIs("AWS::SQS::Queue", landed, 2);
    expect(Object.keys(template.findResources("AWS::CloudWatch::Alarm")).join()).toMatch(/FailingLanding.*LandingDead/);
  });

  it("names its parts in outputs", () => {
    const names = ["ResultsTable", "ArchiveBucket", "ArchiveDatabase", "ArchiveWorkGroup", "LandingDeadLetterQueue"];
    expect(Object.keys(Outputs)).toEqual(expect.arrayContaining(names.map((name) => `Lull${name}`)));
  });
});

it.each([
  () => ({ landing: BOTH, capacity: { read: 5, write: 5 } }),
  (stack) => ({
    landing: BOTH,
    removalPolicy: RemovalPolicy.DESTROY,
    encryptionKey: new Key(stack, "Key", { enableKeyRotation: true }),
  }),
])("passes cdk-nag's AwsSolutions pack: %#", (propsOf) => {
  const { app } = stackWith(propsOf);
  expect(new AwsSolutionsChecks(app).validateScope(app).violations).toEqual([]);
});

it("grants reading, and refuses to grant a second consumer", () => {
  const { stack, lull, template } = stackWith(() => ({ landing: BOTH }));
  const roles = ["grantReadResults", "grantOperate", "grantQueryArchive"].map((grant) => {
    const role = new Role(stack, grant, { assumedBy: new AccountRootPrincipal() });
    lull[grant](role);
    return role;
  });
  expect(() => lull.grantConsumeResults(roles[0])).toThrow("results that another took would not land");
  expect(() => lull.grantConsumeRejects(roles[0])).toThrow("Use grantQueryArchive");
  const synthesized = template();
  const [reader, operator, analyst] = roles.map((role) =>
    grantsOf(synthesized, stack.getLogicalId(role.node.defaultChild)).map((grant) => JSON.stringify(grant)),
  );
  expect(reader).toEqual([expect.stringMatching(/dynamodb:Query.*LandingTable/)]);
  expect(operator).toContain(reader[0]);
  expect(analyst).toContainEqual(expect.stringMatching(/athena:StartQueryExecution.*ArchiveWorkGroup/));
  expect(analyst).toContainEqual(expect.stringMatching(/athena:GetQueryResultsStream.*ArchiveWorkGroup/));
  expect(analyst).toContain('{"action":"athena:ListWorkGroups","resource":"*"}');
  expect(analyst.filter((grant) => /"\*"/.test(grant) && !/athena:(List|Get)/.test(grant))).toEqual([]);
  expect(analyst.filter((grant) => grant.includes("s3:PutObject"))).toEqual([expect.stringContaining("/athena/*")]);
});

it("types each pipeline's table from the config, under names that cannot clash", () => {
  const window = { type: "session", gap: "1m" };
  const aggregates = {
    count: { count: true },
    Count: { avg: "a" },
    "2 pages": { list: "a" },
    lastPage: { last: "a" },
    lastpage: { max: "a" },
  };
  const plan = createPlan({ pipelines: { Visits: { window, aggregates }, visits: { window }, rejects: { window } } });
  const tables = archiveTables(plan);
  expect(tables.map(({ name }) => name).join()).toMatch(/^visits_\w+,visits,rejects_\w+,rejects$/);
  const { type } = tables[0].columns.find(({ name }) => name === "values");
  expect(type).toMatch(
    /^struct<count:bigint,count_\w+:double,n2_pages:array<string>,lastpage_\w+:string,lastpage:double>$/,
  );
  const fields = [...type.matchAll(/(\w+):/g)].map(([, name]) => tables[0].jsonNames[name] ?? name);
  expect(fields).toEqual(Object.keys(aggregates));
});

// biome-ignore lint/suspicious/noTemplateCurlyInString: these are CloudFormation's and the CDK's placeholders.
it.each(["{{resolve:ssm:/x}}", "in ${AWS::Region}", "${Token[TOKEN.1]}"])(
  "keeps an aggregate named %s out of the template, and says so",
  (name) => {
    const aggregates = { [name]: { count: true }, "{plain}": { count: true } };
    const config = { pipelines: { visits: { window: { type: "session", gap: "1m" }, aggregates } } };
    const { lull, template } = stackWith(() => ({
      configFile: fileOf("config.json", JSON.stringify(config)),
      landing: { archive: true },
    }));
    const { Columns, SerdeInfo } = resourcesOf(template(), "AWS::Glue::Table")[0].Properties.TableInput
      .StorageDescriptor;
    expect(Object.values(SerdeInfo.Parameters).sort()).toEqual(["durationMs", "endedBy", "false", "{plain}"]);
    expect(Columns).toContainEqual({ Name: "values", Type: "struct<n_plain_:bigint>" });
    expect(Object.values(warningsOf(lull.landing.archive.bucket.node.scope))).toEqual([expect.stringContaining(name)]);
  },
);

it.each([
  [() => ({ landing: {} }), "expected table, archive or both"],
  [(stack) => ({ landing: BOTH, resultQueue: new Queue(stack, "Out") }), "landing and resultQueue are both set"],
  [() => ({ landing: { archive: { firstDay: "2020-02-30" } } }), 'landing.archive.firstDay is "2020-02-30"'],
  [() => ({ landing: { table: { retention: Duration.seconds(0) } } }), "landing.table.retention is 0 seconds"],
  [() => ({ landing: { table: true, maxConcurrency: 1 } }), "landing.maxConcurrency is 1"],
])("refuses bad props at synth time: %#", (propsOf, message) => {
  expect(() => stackWith(propsOf)).toThrow(message);
});
