import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Key } from "aws-cdk-lib/aws-kms";
import { AwsSolutionsChecks } from "cdk-nag";
import { sumBy } from "es-toolkit";
import { afterAll, describe, expect, it } from "vitest";
import { basic, gatewayEvent } from "../../shared/service/collector/requests.js";
import { ROOT } from "../../support/cli.js";
import { bodiesIn } from "../../support/queue.js";
import { resourcesOf, stackWith } from "../../support/template.js";
import { deploy } from "../deployment.js";

const collector = { writeKeys: ["web-1"], origins: ["https://shop.example"] };
const propertiesOf = (template, type) => resourcesOf(template, `AWS::${type}`).map(({ Properties }) => Properties);

describe("with its defaults", async () => {
  const stack = await deploy({ collector, environment: { SECRET: "for the config" } });
  afterAll(stack.close);
  const { template, functions } = stack;
  const { Collect } = functions;

  it("queues a request with the only call that its role allows", async () => {
    const { reply } = await Collect.invoke(gatewayEvent("/v1/b", { batch: [{ event: "Added 🛒" }] }));
    expect(reply.statusCode).toBe(200);
    expect(await bodiesIn(stack.queues.input)).toMatchObject([[{ event: "Added 🛒" }]]);
    const sending = [`sqs:SendMessage ${stack.urls.input}`];
    expect([[...Collect.calls], Collect.allowed.filter((grant) => !grant.startsWith("logs:"))]).toEqual([
      sending,
      sending,
    ]);
    expect(Collect.declared).not.toHaveProperty("SECRET");
  });

  it("logs no body, whether it refuses a request or fails it", async () => {
    const invocations = [
      await Collect.invoke(gatewayEvent("/v1/t", { userId: "secret" }, { headers: basic("web-2") })),
      await Collect.invoke(gatewayEvent("/v1/t", "secret")),
      // With no endpoint of its own, it finds the closed port that all tests have.
      await Collect.invoke(gatewayEvent("/v1/t", { userId: "secret" }), {}),
    ];
    expect(invocations.map(({ reply }) => reply.statusCode)).toEqual([401, 400, 503]);
    expect(invocations[2].logs.at(-1)).toMatchObject({ CollectorFailures: 1 });
    expect(JSON.stringify(invocations.map(({ logs }) => logs))).not.toContain("secret");
  });

  it("carries no client for the tables", () => {
    const hasDynamo = (bundle) => readFileSync(join(ROOT, "dist", bundle), "utf8").includes("DynamoDB_2012");
    expect([hasDynamo("lambda.cjs"), hasDynamo("collect-lambda.cjs")]).toEqual([true, false]);
  });

  it("leaves preflights and the rate limit to the gateway, which logs no address", () => {
    const routes = propertiesOf(template, "ApiGatewayV2::Route").map(({ RouteKey }) => RouteKey);
    expect(routes).toEqual(["GET /{proxy+}", "POST /{proxy+}"]);
    template.hasResourceProperties("AWS::ApiGatewayV2::Api", {
      CorsConfiguration: { AllowOrigins: collector.origins, AllowCredentials: true },
    });
    const [stage] = propertiesOf(template, "ApiGatewayV2::Stage");
    expect(stage).toMatchObject({ StageName: "$default", DefaultRouteSettings: { ThrottlingRateLimit: 20 } });
    expect(Object.keys(JSON.parse(stage.AccessLogSettings.Format))).toEqual(["id", "status", "error"]);
    template.hasResourceProperties("AWS::Lambda::Function", { Handler: "index.collect", Timeout: 10 });
    expect(template.toJSON().Outputs.LullCollectorUrl.Value["Fn::GetAtt"][1]).toBe("ApiEndpoint");
  });

  it("alarms on a 5xx and on a 429", () => {
    const [filter] = propertiesOf(template, "Logs::MetricFilter");
    expect(filter.FilterPattern).toBe('{ $.status = "429" }');
    const [{ MetricName, MetricNamespace: Namespace }] = filter.MetricTransformations;
    for (const metric of [{ MetricName, Namespace }, { MetricName: "5xx" }])
      template.hasResourceProperties("AWS::CloudWatch::Alarm", { ...metric, Statistic: "Sum", Threshold: 0 });
  });
});

it("passes its props on, and cdk-nag's AwsSolutions pack", () => {
  const tuned = { origins: ["*"], keepIp: true, requestsPerSecond: 7, maxEventsPerRequest: 50, reservedConcurrency: 3 };
  const { app, template } = stackWith((stack) => ({
    collector: { ...collector, ...tuned },
    encryptionKey: new Key(stack, "Key", { enableKeyRotation: true }),
  }));
  expect(new AwsSolutionsChecks(app).validateScope(app).violations).toEqual([]);
  const synthesized = template();
  const lambda = propertiesOf(synthesized, "Lambda::Function").find(({ Handler }) => Handler === "index.collect");
  expect([
    lambda.ReservedConcurrentExecutions,
    JSON.parse(lambda.Environment.Variables.LULL_COLLECTOR_SETTINGS),
  ]).toEqual([3, { writeKeys: ["web-1"], origins: ["*"], keepIp: true, maxEventsPerRequest: 50 }]);
  expect(propertiesOf(synthesized, "ApiGatewayV2::Api")[0].CorsConfiguration.AllowCredentials).toBe(false);
  expect(propertiesOf(synthesized, "ApiGatewayV2::Stage")[0]).toMatchObject({
    DefaultRouteSettings: { ThrottlingRateLimit: 7, ThrottlingBurstLimit: 7 },
    AccessLogSettings: { Format: expect.stringContaining("sourceIp") },
  });
});

it.each([
  [undefined, 2],
  [{ table: true }, 2],
  [{ table: true, archive: true }, 1],
])("with landing %j, has %i of a new account's 10 functions left to it", (landing, room) => {
  const mappings = propertiesOf(stackWith(() => ({ collector, landing })).template(), "Lambda::EventSourceMapping");
  const scheduledSweep = 1;
  expect(10 - scheduledSweep - sumBy(mappings, ({ ScalingConfig }) => ScalingConfig.MaximumConcurrency)).toBe(room);
});

it.each([
  [{ writeKeys: [] }, "collector.writeKeys is []"],
  [{ writeKeys: "web-1" }, "expected a list of keys"],
  [{ writeKeys: ["a:b"] }, 'collector.writeKeys holds "a:b"'],
  [{ origins: ["https://shop.example/"] }, "closing slash"],
  [{ origins: ["https://*.shop.example"] }, "wildcard"],
  [{ origins: ["shop.example"] }, 'collector.origins holds "shop.example"'],
  [{ requestsPerSecond: 0 }, "collector.requestsPerSecond is 0"],
  [{ maxEventsPerRequest: 2501 }, "collector.maxEventsPerRequest is 2501"],
])("refuses %j at synth time", (props, message) => {
  expect(() => stackWith(() => ({ collector: { ...collector, ...props } }))).toThrow(message);
});
