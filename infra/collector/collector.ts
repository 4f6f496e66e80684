import { Duration, Stack } from "aws-cdk-lib";
import {
  type CfnStage,
  CorsHttpMethod,
  type CorsPreflightOptions,
  HttpApi,
  HttpMethod,
  HttpStage,
} from "aws-cdk-lib/aws-apigatewayv2";
import { HttpLambdaIntegration } from "aws-cdk-lib/aws-apigatewayv2-integrations";
import type { Metric } from "aws-cdk-lib/aws-cloudwatch";
import { Code, type Function as LambdaFunction } from "aws-cdk-lib/aws-lambda";
import { FilterPattern, type LogGroup } from "aws-cdk-lib/aws-logs";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { Construct } from "constructs";
import {
  CLIENT_HEADERS,
  COLLECTOR_MEMORY,
  COLLECTOR_OUTPUTS,
  COLLECTOR_SETTINGS_ENV,
  COLLECTOR_TIMEOUT,
} from "../../shared/service/collector/settings.js";
import { ENV, METRIC_NAMESPACE } from "../../shared/service/settings/environment.js";
import { acknowledge } from "../acknowledge.js";
import { assetFolder } from "../code.js";
import { collectorSettingsOf } from "../collector-props.js";
import { createFunction } from "../function.js";
import { createLogGroup } from "../logs.js";
import { addOutputs } from "../outputs.js";
import { grantQueue } from "../permissions.js";
import type { LullProps } from "../props.js";

/** The parts that the `collector` prop adds. */
export interface LullCollector {
  /** Where clients send events. It has no closing slash. */
  readonly url: string;
  readonly api: HttpApi;
  readonly stage: HttpStage;
  readonly function: LambdaFunction;
  /** Requests that got a 429 from the rate limit. */
  readonly throttledRequests: Metric;
}

function corsFor(origins: string[]): CorsPreflightOptions | undefined {
  if (origins.length === 0) return undefined;
  return {
    allowOrigins: origins,
    allowMethods: [CorsHttpMethod.GET, CorsHttpMethod.POST],
    allowHeaders: CLIENT_HEADERS,
    // A beacon always asks for credentials, though the collector reads none. Browsers refuse them beside "*".
    allowCredentials: !origins.includes("*"),
    maxAge: Duration.hours(2),
  };
}

/** Nothing that a caller chooses is logged. */
function logAccess(stage: HttpStage, { logGroupName }: LogGroup, keepIp: boolean): void {
  const fields = { id: "$context.requestId", status: "$context.status", error: "$context.integrationErrorMessage" };
  // On the resource itself, since older releases of the CDK have no prop for it.
  (stage.node.defaultChild as CfnStage).accessLogSettings = {
    destinationArn: Stack.of(stage).formatArn({ service: "logs", resource: `log-group:${logGroupName}` }),
    format: JSON.stringify({ ...fields, ip: keepIp ? "$context.identity.sourceIp" : undefined }),
  };
}

/** The gateway's own metrics count a 429 together with every stranger's 404. */
const throttledRequestsIn = (accessLog: LogGroup, service: string): Metric =>
  accessLog
    .addMetricFilter("Throttled", {
      filterPattern: FilterPattern.stringValue("$.status", "=", "429"),
      metricNamespace: `${METRIC_NAMESPACE}/${service}`,
      metricName: "ThrottledRequests",
    })
    .metric({ statistic: "Sum" });

/** An HTTP API, and behind it a function that may do nothing but send to the input queue. */
export function createCollector(
  lull: Construct,
  props: LullProps,
  inputQueue: IQueue,
  service: string,
): LullCollector | undefined {
  if (!props.collector) return undefined;
  const { settings, requestsPerSecond, reservedConcurrency } = collectorSettingsOf(props.collector);
  const scope = new Construct(lull, "Collector");
  const parts = {
    code: Code.fromAsset(assetFolder(scope, "collect-lambda.cjs")),
    memorySize: COLLECTOR_MEMORY,
    timeout: Duration.millis(COLLECTOR_TIMEOUT),
    reservedConcurrentExecutions: reservedConcurrency,
    environment: {
      [ENV.input]: inputQueue.queueUrl,
      [COLLECTOR_SETTINGS_ENV]: JSON.stringify(settings),
      POWERTOOLS_SERVICE_NAME: service,
    },
  };
  // It runs none of the config's functions, so it gets none of their variables.
  const collect = createFunction(scope, "Collect", parts, { ...props, environment: {} });
  grantQueue(collect, inputQueue, ["SendMessage"]);

  const corsPreflight = corsFor(settings.origins);
  const api = new HttpApi(scope, "Api", { apiName: service.slice(-128), createDefaultStage: false, corsPreflight });
  // ANY would send preflights to the function, and a named route could not end in a slash, as RudderStack's does.
  const routes = api.addRoutes({
    path: "/{proxy+}",
    methods: [HttpMethod.GET, HttpMethod.POST],
    integration: new HttpLambdaIntegration("Collect", collect),
  });
  for (const route of routes)
    acknowledge(route, "AwsSolutions-APIG4", "Visitors' browsers call it. The function checks write key and origin.");
  const stage = new HttpStage(scope, "Stage", {
    httpApi: api,
    autoDeploy: true,
    throttle: { rateLimit: requestsPerSecond, burstLimit: Math.min(requestsPerSecond, 5000) },
  });
  const accessLog = createLogGroup(scope, "AccessLogs", props);
  logAccess(stage, accessLog, settings.keepIp);

  const url = api.apiEndpoint;
  addOutputs(scope, COLLECTOR_OUTPUTS, { url }, props.namePrefix);
  return { url, api, stage, function: collect, throttledRequests: throttledRequestsIn(accessLog, service) };
}
