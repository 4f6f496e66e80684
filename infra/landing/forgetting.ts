import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import { ARCHIVE_FOLDERS } from "../../shared/service/landing/archive.js";
import { grantTable } from "../permissions.js";
import type { LullLanding } from "./landing.js";

/** What it takes to find a key in all that has landed, and to remove it. */
export function grantForgetLanded(grantee: IGrantable, { table, archive }: LullLanding): void {
  if (table) grantTable(grantee, table, ["Query", "DeleteItem"]);
  if (!archive) return;
  const { bucket } = archive;
  Grant.addToPrincipal({ grantee, actions: ["s3:ListBucket"], resourceArns: [bucket.bucketArn] });
  Grant.addToPrincipal({
    grantee,
    actions: ["s3:GetObject", "s3:PutObject", "s3:DeleteObject"],
    resourceArns: Object.values(ARCHIVE_FOLDERS).map((folder) => bucket.arnForObjects(`${folder}/*`)),
  });
  bucket.encryptionKey?.grant(grantee, "kms:Decrypt", "kms:GenerateDataKey");
}
