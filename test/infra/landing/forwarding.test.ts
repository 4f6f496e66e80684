import { readFileSync } from "node:fs";
import { join } from "node:path";
import { CreateTableCommand, DeleteTableCommand, waitUntilTableExists } from "@aws-sdk/client-dynamodb";
import { Template } from "aws-cdk-lib/assertions";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Queue } from "aws-cdk-lib/aws-sqs";
import { afterAll, describe, expect, it, onTestFinished, vi } from "vitest";
import config from "../../../examples/abandoned-cart/lull.config.js";
import { localOptions } from "../../../local/emulators.js";
import { queryResults } from "../../../shared/aws.js";
import { dynamoClient } from "../../../shared/ports/sdk.js";
import { OUTPUTS } from "../../../shared/service/settings/environment.js";
import { IN_TIME, outputsOf, recordsOf } from "../../shared/service/landing/deliveries.js";
import { launch, lull, ROOT } from "../../support/cli.js";
import { fileOf, folderOf, parseLines } from "../../support/files.js";
import { bodiesIn } from "../../support/queue.js";
import { grantsOf, resourcesOf, stackWith } from "../../support/template.js";
import { deploy } from "../deployment.js";

const landerIn = (template) =>
  resourcesOf(template, "AWS::Lambda::Function").find(({ Properties }) => Properties.Handler === "index.land")
    .Properties;

it("lets the lander send to the user's queues and to its own, and an operator read the first", () => {
  const { stack, lull, template } = stackWith((stack) => ({
    landing: { archive: true, forwardTo: [new Queue(stack, "Mail"), new Queue(stack, "Crm", { fifo: true })] },
  }));
  const operator = new Role(stack, "Operator", { assumedBy: new AccountRootPrincipal() });
  lull.grantOperate(operator);
  const synthesized = template();
  const lander = landerIn(synthesized);
  const queuesOf = (role, wanted) =>
    grantsOf(synthesized, role).flatMap(({ action, resource }) =>
      action === wanted ? resource["Fn::GetAtt"][0].slice(0, -8) : [],
    );
  expect(queuesOf(lander.Role["Fn::GetAtt"][0], "sqs:SendMessage").sort()).toEqual(["Crm", "LullResultQueue", "Mail"]);
  expect(queuesOf(stack.getLogicalId(operator.node.defaultChild), "sqs:ReceiveMessage")).toContain("Mail");
  expect(lander.RecursiveLoop).toBe("Allow");
  expect(synthesized.toJSON().Outputs.LullForwardQueue.Value.Ref).toMatch(/^Mail/);
});

it.each([
  [(queue) => ({ forwardTo: [queue] }), "use the prop resultQueue"],
  [(queue) => ({ table: true, forwardTo: queue }), "expected a list of queues"],
  [() => ({ table: true, forwardTo: ["https://sqs.example/1/mail"] }), "expected a list of queues"],
])("refuses a wrong forwardTo at synth time: %#", (landingOf, message) => {
  expect(() => stackWith((stack) => ({ landing: landingOf(new Queue(stack, "Mail")) }))).toThrow(message);
});

describe("the abandoned cart", async () => {
  const example = join(ROOT, "examples/abandoned-cart");
  const stack = await deploy({ configFile: join(example, "lull.config.ts"), landing: { table: true } });
  afterAll(stack.close);
  const { endpoints, urls, landing } = stack;
  const env = { AWS_ENDPOINT_URL_DYNAMODB: endpoints.dynamodb, AWS_ENDPOINT_URL_SQS: endpoints.sqs };
  // A queue that nothing else uses here stands for the user's.
  const forwarding = { LULL_FORWARD_QUEUES: urls.work, LULL_RESULT_QUEUE: urls.results };
  const events = parseLines(readFileSync(join(example, "events.jsonl"), "utf8"));
  const { results } = await outputsOf(
    config.pipelines,
    events.map((event) => ({ event })),
  );
  await stack.functions.Land.invoke({ Records: recordsOf([...results, ...results]) }, { ...env, ...forwarding });
  const client = dynamoClient(localOptions(endpoints.dynamodb));

  it("has an app that joins the lander to the mailer's queue", async () => {
    const CDK_OUTDIR = folderOf();
    const tsx = join(ROOT, "node_modules/.bin/tsx");
    expect(await launch(tsx, [join(example, "app.ts")], { env: { CDK_OUTDIR } }).done).toMatchObject({ code: 0 });
    const template = Template.fromString(readFileSync(join(CDK_OUTDIR, "Carts.template.json"), "utf8"));
    const { Variables } = landerIn(template).Environment;
    expect(Object.keys(Variables)).toEqual(expect.arrayContaining(Object.keys(forwarding)));
    template.hasResourceProperties("AWS::Lambda::EventSourceMapping", {
      EventSourceArn: { "Fn::GetAtt": [Variables.LULL_FORWARD_QUEUES.Ref, "Arn"] },
      FunctionResponseTypes: ["ReportBatchItemFailures"],
    });
  });

  it("lands in the table", async () => {
    expect((await queryResults("a1", { tableName: landing.tableName, client })).results).toMatchObject([
      { endedBy: "gap", end: "2026-01-01T10:10:00.000Z", values: { products: ["tea", "mug"] } },
    ]);
  });

  it("shows in lull tail, which without forwardTo is refused", async () => {
    const names = Object.entries(OUTPUTS).map(([name, output]) => [output, urls[name] ?? stack.tableName]);
    const tail = (LullForwardQueue) => {
      const outputs = { ...Object.fromEntries(names), LullResultsTable: landing.tableName, LullForwardQueue };
      return lull(["tail", "--once", "--outputs", fileOf("outputs.json", JSON.stringify({ outputs }))], { env });
    };
    expect((await tail(urls.work)).lines).toEqual([...results, ...results]);
    expect(await tail(undefined)).toMatchObject({ code: 2, stderr: expect.stringContaining("landing.forwardTo") });
  });

  it("is mailed about once, and the buyer's cart never", async () => {
    const TableName = `mailed-${process.pid}`;
    await client.send(
      new CreateTableCommand({
        TableName,
        BillingMode: "PAY_PER_REQUEST",
        KeySchema: [{ AttributeName: "id", KeyType: "HASH" }],
        AttributeDefinitions: [{ AttributeName: "id", AttributeType: "S" }],
      }),
    );
    await waitUntilTableExists({ client, minDelay: 0.02, maxDelay: 0.5, maxWaitTime: 30 }, { TableName });
    onTestFinished(() => client.send(new DeleteTableCommand({ TableName })));
    vi.stubEnv("AWS_ENDPOINT_URL_DYNAMODB", endpoints.dynamodb).stubEnv("MAILED_TABLE", TableName);
    const log = vi.spyOn(console, "log").mockImplementation(() => {});
    onTestFinished(() => void [vi.unstubAllEnvs(), log.mockRestore()]);

    const { handler } = await import("../../../examples/abandoned-cart/mailer.js");
    const Records = recordsOf(await bodiesIn(stack.queues.work));
    expect([Records.length, await handler({ Records }, IN_TIME)]).toEqual([6, { batchItemFailures: [] }]);
    expect(log.mock.calls).toEqual([['{"mailTo":"ann","about":["tea","mug"]}']]);
  });
});
