import { ArnFormat, Stack } from "aws-cdk-lib";
import { Grant, type IRole, PolicyStatement, ServicePrincipal } from "aws-cdk-lib/aws-iam";
import type { IKey } from "aws-cdk-lib/aws-kms";
import { LogGroup, RetentionDays } from "aws-cdk-lib/aws-logs";
import type { Construct } from "constructs";
import { warn } from "./checks.js";
import type { LullProps } from "./props.js";
import { removalPolicyOf } from "./stateful.js";

const KEY_ACTIONS = ["Encrypt", "Decrypt", "ReEncryptFrom", "ReEncryptTo", "GenerateDataKey", "DescribeKey"].map(
  (action) => `kms:${action}`,
);

const logsService = (scope: Construct) => `logs.${Stack.of(scope).region}.amazonaws.com`;

/** Returns false for an imported key, whose policy the CDK cannot change. */
function shareWithLogs(scope: Construct, key: IKey): boolean {
  // To name the groups themselves would make the key and the groups depend on each other.
  const anyGroup = { resource: "log-group", resourceName: "*", arnFormat: ArnFormat.COLON_RESOURCE_NAME };
  const statement = new PolicyStatement({
    principals: [new ServicePrincipal(logsService(scope))],
    actions: KEY_ACTIONS,
    resources: ["*"],
    conditions: {
      ArnLike: { "kms:EncryptionContext:aws:logs:arn": Stack.of(scope).formatArn({ service: "logs", ...anyGroup }) },
    },
  });
  return key.addToResourcePolicy(statement).statementAdded;
}

/** A deploy fails if it gives a log group a key that CloudWatch Logs may not use, so Lull never guesses. */
function logKeyOf(lull: Construct, { encryptionKey, encryptLogs }: LullProps): IKey | undefined {
  if (!encryptionKey || encryptLogs === false) return undefined;
  return shareWithLogs(lull, encryptionKey) || encryptLogs ? encryptionKey : undefined;
}

export function warnOfLogKey(lull: Construct, props: LullProps): void {
  if (props.encryptLogs && !props.encryptionKey)
    warn(lull, "encryptLogs", "encryptLogs does nothing without encryptionKey.");
  if (props.encryptionKey && props.encryptLogs === undefined && !logKeyOf(lull, props)) {
    warn(
      lull,
      "encryptLogs",
      "encryptionKey is imported, so Lull cannot let CloudWatch Logs use it, and the logs stay under AWS's own keys. " +
        "Allow that service in the key's policy and set encryptLogs to true, or set it to false.",
    );
  }
}

export function createLogGroup(scope: Construct, id: string, props: LullProps, writer?: IRole): LogGroup {
  const encryptionKey = logKeyOf(scope, props);
  const logGroup = new LogGroup(scope, id, {
    retention: props.logRetention ?? RetentionDays.ONE_MONTH,
    removalPolicy: removalPolicyOf(props),
    encryptionKey,
  });
  if (writer) logGroup.grantWrite(writer);
  if (writer && encryptionKey) {
    Grant.addToPrincipal({
      grantee: writer,
      actions: KEY_ACTIONS,
      resourceArns: [encryptionKey.keyArn],
      conditions: { StringEquals: { "kms:ViaService": logsService(scope) } },
    });
  }
  return logGroup;
}
