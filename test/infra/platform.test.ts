import { Duration, RemovalPolicy, Stack } from "aws-cdk-lib";
import { Match, Template } from "aws-cdk-lib/assertions";
import { SecurityGroup, SubnetType, Vpc } from "aws-cdk-lib/aws-ec2";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Key } from "aws-cdk-lib/aws-kms";
import { AwsSolutionsChecks } from "cdk-nag";
import { describe, expect, it } from "vitest";
import { Lull, LullStack } from "../../infra/index.js";
import { CONFIG_FILE, grantsOf, newApp, resourcesOf, stackWith } from "../support/template.js";
import { warningsOf } from "./warnings.js";

const landing = { table: true, archive: true };
const KEY_ARN = "arn:aws:kms:us-east-1:000000000000:key/00000000-0000-4000-8000-000000000000";
const propertiesOf = (template, type) => resourcesOf(template, type).map(({ Properties }) => Properties);

describe("an unknown prop", () => {
  const nearestOf = (construct) =>
    Object.values<string>(warningsOf(construct)).map((text) => /^(\S+) is no prop.* is (\S+)\. /.exec(text).slice(1));

  it("draws a warning with the nearest name, at any depth", () => {
    const { lull } = stackWith(() => ({
      encryptionkey: "key",
      logRetentionDays: 365,
      constructor: 1,
      unset: undefined,
      environment: { ANY_NAME: "x" },
      landing: { table: { retension: Duration.days(1) }, archiv: true },
      capacity: { read: 1, write: { min: 1, max: 2, maximum: 3 } },
      removalPolicy: RemovalPolicy.DESTROY,
    }));
    expect(nearestOf(lull)).toEqual([
      ["encryptionkey", "encryptionKey"],
      ["logRetentionDays", "logRetention"],
      ["constructor", expect.any(String)],
      ["landing.table.retension", "landing.table.retention"],
      ["landing.archiv", "landing.archive"],
      ["capacity.write.maximum", "capacity.write.max"],
    ]);
  });

  it("draws one warning from a LullStack, which also knows the props of a stack", () => {
    const props = { description: "Visits", stackname: "A", shard: 2, landing: { table: true, tabel: true } };
    const stack = new LullStack(newApp(), "Lull", { configFile: CONFIG_FILE, ...props });
    expect([...nearestOf(stack), ...nearestOf(stack.lull)]).toEqual([
      ["stackname", "stackName"],
      ["shard", "shards"],
      ["landing.tabel", "landing.table"],
    ]);
  });
});

it.each([
  [["capacity:retained"], () => ({ capacity: { read: 5, write: 5 } })],
  [[], () => ({ capacity: { read: 5, write: 5 }, removalPolicy: RemovalPolicy.DESTROY })],
  [["vpcSubnets"], () => ({ vpcSubnets: { onePerAz: true } })],
  [["encryptLogs"], () => ({ encryptLogs: true })],
])("warns of %j: %#", (ids, propsOf) => {
  expect(Object.keys(warningsOf(stackWith(propsOf).lull))).toEqual(ids);
});

describe("with every prop that a platform team asks for", () => {
  const app = newApp();
  const shared = new Stack(app, "Shared");
  const vpc = new Vpc(shared, "Vpc", {
    subnetConfiguration: ["Other", "Chosen"].map((name) => ({ name, subnetType: SubnetType.PRIVATE_ISOLATED })),
  });
  const stack = new Stack(app, "Test");
  const lull = new Lull(stack, "Lull", {
    configFile: CONFIG_FILE,
    landing,
    vpc,
    vpcSubnets: { subnetGroupName: "Chosen" },
    securityGroups: [new SecurityGroup(shared, "Group", { vpc })],
    encryptionKey: new Key(shared, "Key"),
    deletionProtection: true,
    alarmThresholds: { rejects: 100, overdue: Duration.hours(1), failingLanding: 3 },
  });
  const reader = new Role(stack, "Reader", { assumedBy: new AccountRootPrincipal() });
  lull.grantReadOnly(reader);
  const template = Template.fromStack(stack);
  const actionsOf = (roleId) => grantsOf(template, roleId).map(({ action }) => action);
  const functions = propertiesOf(template, "AWS::Lambda::Function");

  it("puts every function in the chosen subnets and groups, with a role that may join them", () => {
    expect(functions).toHaveLength(3);
    for (const { VpcConfig, Role } of functions) {
      expect(JSON.stringify(VpcConfig).match(/Group(?=[\dA-F]{8})|Chosen|Other/g)).toEqual([
        "Group",
        "Chosen",
        "Chosen",
      ]);
      expect(actionsOf(Role["Fn::GetAtt"][0])).toContain("ec2:CreateNetworkInterface");
    }
  });

  it("protects both tables", () => {
    template.resourcePropertiesCountIs("AWS::DynamoDB::Table", { DeletionProtectionEnabled: true }, 2);
  });

  it("encrypts the logs, and lets both CloudWatch Logs and the functions use the key for that", () => {
    template.resourcePropertiesCountIs("AWS::Logs::LogGroup", { KmsKeyId: Match.anyValue() }, 3);
    const [{ KeyPolicy }] = propertiesOf(Template.fromStack(shared), "AWS::KMS::Key");
    const forServices = KeyPolicy.Statement.filter(({ Principal }) => Principal.Service);
    expect(forServices.map(JSON.stringify)).toEqual([expect.stringMatching(/:log-group:\*.*"logs\."/)]);
    for (const { Role } of functions) expect(actionsOf(Role["Fn::GetAtt"][0])).toContain("kms:Encrypt");
  });

  it("encrypts Athena's answers, whatever a client asks for", () => {
    template.hasResourceProperties("AWS::Athena::WorkGroup", {
      WorkGroupConfiguration: {
        EnforceWorkGroupConfiguration: true,
        ResultConfiguration: { EncryptionConfiguration: { EncryptionOption: "SSE_KMS", KmsKey: Match.anyValue() } },
      },
    });
  });

  it("gives each alarm its threshold, and needs only two points of three where gaps are filled", () => {
    const alarms = Object.entries(template.findResources("AWS::CloudWatch::Alarm")).map(([id, { Properties }]) => {
      const { Threshold, EvaluationPeriods, DatapointsToAlarm = EvaluationPeriods } = Properties;
      return `${/^Lull(\w+)Alarm/.exec(id)[1]} > ${Threshold}, ${DatapointsToAlarm} of ${EvaluationPeriods}`;
    });
    expect(alarms).toEqual([
      "DeadLetters > 0, 1 of 1",
      "WatermarkLag > 900, 3 of 3",
      "Overdue > 3600, 1 of 1",
      "Rejects > 100, 1 of 1",
      "FailingSweeps > 0, 2 of 3",
      "Throttles > 0, 1 of 1",
      "FailingLanding > 3, 2 of 3",
      "LandingDeadLetters > 0, 1 of 1",
    ]);
    template.hasResourceProperties("AWS::CloudWatch::Alarm", { MetricName: "OverdueAge", Statistic: "Maximum" });
    expect(JSON.stringify(resourcesOf(template, "AWS::CloudWatch::Dashboard"))).toMatch(/OverdueAge.*OutOfTime/);
  });

  it("grants a reader nothing that changes or takes anything", () => {
    expect([...new Set(actionsOf(stack.getLogicalId(reader.node.defaultChild)))].sort()).toEqual([
      "cloudformation:DescribeStacks",
      "dynamodb:BatchGetItem",
      "dynamodb:Query",
      "kms:Decrypt",
      "sqs:GetQueueAttributes",
    ]);
  });

  it("passes cdk-nag's AwsSolutions pack", () => {
    expect(new AwsSolutionsChecks(app).validateScope(lull).violations).toEqual([]);
  });
});

it.each([
  [undefined, 0, ["encryptLogs"]],
  [false, 0, []],
  [true, 2, []],
])("with an imported key and encryptLogs %s, encrypts %i log groups", (encryptLogs, count, warnings) => {
  const { lull, template } = stackWith((stack) => ({
    encryptionKey: Key.fromKeyArn(stack, "Key", KEY_ARN),
    encryptLogs,
  }));
  template().resourcePropertiesCountIs("AWS::Logs::LogGroup", { KmsKeyId: KEY_ARN }, count);
  expect(Object.keys(warningsOf(lull))).toEqual(warnings);
});
