import { Duration } from "aws-cdk-lib";
import { Role, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import {
  Architecture,
  type CfnFunction,
  type Code,
  Function as LambdaFunction,
  type RecursiveLoop,
  Runtime,
  RuntimeFamily,
} from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { FUNCTION_TIMEOUT } from "../shared/service/settings/durations.js";
import { ENDPOINT_ENV } from "../shared/service/settings/environment.js";
import { acknowledge } from "./acknowledge.js";
import { checkEnvironment } from "./environment.js";
import { createLogGroup } from "./logs.js";
import { joinVpc } from "./network.js";
import type { LullProps } from "./props.js";

export interface FunctionParts {
  code: Code;
  memorySize: number;
  environment: Record<string, string>;
  recursiveLoop?: RecursiveLoop;
  timeout?: Duration;
  reservedConcurrentExecutions?: number;
}

/** A function whose role can write its own logs and join the VPC, and nothing else yet. */
export function createFunction(
  scope: Construct,
  id: "Ingest" | "Sweep" | "Land" | "Collect",
  parts: FunctionParts,
  props: LullProps,
): LambdaFunction {
  const environment = {
    ...parts.environment,
    POWERTOOLS_LOG_LEVEL: props.logLevel ?? "INFO",
    // Empty, so the SDK ignores them; declared, since SAM drops overrides of variables that a template lacks.
    [ENDPOINT_ENV.dynamodb]: "",
    [ENDPOINT_ENV.sqs]: "",
  };
  checkEnvironment(props.environment ?? {}, environment);
  const role = new Role(scope, `${id}Role`, { assumedBy: new ServicePrincipal("lambda.amazonaws.com") });
  const logGroup = createLogGroup(scope, `${id}Logs`, props, role);
  const lambda = new LambdaFunction(scope, id, {
    ...parts,
    ...joinVpc(role, props),
    handler: `index.${id.toLowerCase()}`,
    // By name, since older releases of the CDK have no constant for it.
    runtime: new Runtime("nodejs24.x", RuntimeFamily.NODEJS),
    architecture: props.architecture ?? Architecture.ARM_64,
    timeout: parts.timeout ?? Duration.millis(FUNCTION_TIMEOUT),
    role,
    logGroup,
    environment: { ...props.environment, ...environment },
  });
  // Inside a construct, SAM would otherwise know the function only by its hashed logical id.
  (lambda.node.defaultChild as CfnFunction).addMetadata("SamResourceId", `${props.namePrefix ?? ""}${id}`);
  acknowledge(
    lambda,
    "AwsSolutions-L1",
    "The runtime is pinned, so that a CDK upgrade cannot change it. Node 24 is supported until April 2028.",
  );
  return lambda;
}
