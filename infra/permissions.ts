import type { ITable } from "aws-cdk-lib/aws-dynamodb";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import type { IQueue } from "aws-cdk-lib/aws-sqs";
import { INDEXES } from "../shared/ports/table/shape.js";

// The CDK's own grants allow scans, purges and every index. These allow the calls that Lull makes.

export const CONSUME = ["ReceiveMessage", "DeleteMessage", "ChangeMessageVisibility", "GetQueueAttributes"];

export function grantTable(grantee: IGrantable, table: ITable, actions: string[]): Grant {
  table.encryptionKey?.grantDecrypt(grantee);
  return Grant.addToPrincipal({
    grantee,
    actions: actions.map((action) => `dynamodb:${action}`),
    resourceArns: [table.tableArn],
  });
}

export function grantIndexes(grantee: IGrantable, table: ITable): Grant {
  const resourceArns = Object.values(INDEXES).map(({ name }) => `${table.tableArn}/index/${name}`);
  return Grant.addToPrincipal({ grantee, actions: ["dynamodb:Query"], resourceArns });
}

export function grantQueue(grantee: IGrantable, queue: IQueue, actions: string[]): Grant {
  const sends = actions.includes("SendMessage");
  if (sends || actions.includes("ReceiveMessage")) {
    queue.encryptionMasterKey?.grant(grantee, "kms:Decrypt", ...(sends ? ["kms:GenerateDataKey"] : []));
  }
  return queue.grant(grantee, ...actions.map((action) => `sqs:${action}`));
}
