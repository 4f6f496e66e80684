import { Duration, Names, RemovalPolicy, Stack } from "aws-cdk-lib";
import { CfnNamedQuery, CfnWorkGroup } from "aws-cdk-lib/aws-athena";
import { CfnDatabase, CfnTable } from "aws-cdk-lib/aws-glue";
import { Grant, type IGrantable } from "aws-cdk-lib/aws-iam";
import { BlockPublicAccess, Bucket, BucketEncryption } from "aws-cdk-lib/aws-s3";
import { Construct } from "constructs";
import { mapKeys } from "es-toolkit";
import { quote } from "../../shared/core/base/errors.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { acknowledge } from "../acknowledge.js";
import { warn } from "../checks.js";
import type { LullProps } from "../props.js";
import { removalPolicyOf } from "../stateful.js";
import { type ArchiveTable, archiveTables, RECENT_DAYS } from "./schema.js";

/** The bucket that results land in, and what Athena needs to query it. */
export interface LullArchive {
  readonly bucket: Bucket;
  /** The Glue database, with a table for each pipeline and one for rejects. */
  readonly databaseName: string;
  /** The Athena workgroup, with a saved query for each table. */
  readonly workGroupName: string;
}

/** Where Athena leaves the answers to queries. */
const ANSWERS = "athena/";

function tableInputOf(table: ArchiveTable, bucket: Bucket, firstDay: string): CfnTable.TableInputProperty {
  const location = `s3://${bucket.bucketName}/${table.folder}/`;
  const partitions = table.pipelines ? ["pipeline", "day"] : ["day"];
  return {
    name: table.name,
    tableType: "EXTERNAL_TABLE",
    partitionKeys: partitions.map((name) => ({ name, type: "string" })),
    // With projection Athena works out the folders by itself, so nothing has to register a new day.
    parameters: {
      classification: "json",
      "projection.enabled": "true",
      "projection.day.type": "date",
      "projection.day.format": "yyyy-MM-dd",
      "projection.day.range": `${firstDay},NOW+1DAYS`,
      ...(table.pipelines && {
        "projection.pipeline.type": "enum",
        "projection.pipeline.values": table.pipelines.join(),
      }),
      "storage.location.template": location + partitions.map((name) => `${name}=\${${name}}/`).join(""),
    },
    storageDescriptor: {
      location,
      columns: table.columns,
      inputFormat: "org.apache.hadoop.mapred.TextInputFormat",
      outputFormat: "org.apache.hadoop.hive.ql.io.HiveIgnoreKeyTextOutputFormat",
      serdeInfo: {
        // Unlike Hive's reader, this one gives any JSON as text, and bears names that differ only in case.
        serializationLibrary: "org.openx.data.jsonserde.JsonSerDe",
        parameters: { "case.insensitive": "false", ...mapKeys(table.jsonNames, (_, name) => `mapping.${name}`) },
      },
    },
  };
}

export function createArchive(landing: Construct, props: LullProps, plan: Plan, firstDay: string): LullArchive {
  const scope = new Construct(landing, "Archive");
  const bucket = new Bucket(scope, "Bucket", {
    blockPublicAccess: BlockPublicAccess.BLOCK_ALL,
    enforceSSL: true,
    encryption: props.encryptionKey ? BucketEncryption.KMS : BucketEncryption.S3_MANAGED,
    encryptionKey: props.encryptionKey,
    bucketKeyEnabled: props.encryptionKey && true,
    lifecycleRules: [{ prefix: ANSWERS, expiration: Duration.days(7) }],
    removalPolicy: removalPolicyOf(props),
    autoDeleteObjects: props.removalPolicy === RemovalPolicy.DESTROY,
  });
  acknowledge(bucket, "AwsSolutions-S1", "Access logs would need a second bucket, which is the user's choice.");

  const catalogId = Stack.of(scope).account;
  const name = Names.uniqueResourceName(scope, { maxLength: 100, separator: "_" }).toLowerCase();
  const databaseName = new CfnDatabase(scope, "Database", { catalogId, databaseInput: { name } }).ref;
  const workGroupName = new CfnWorkGroup(scope, "WorkGroup", {
    name,
    recursiveDeleteOption: true,
    workGroupConfiguration: {
      // Otherwise a client may send its answers elsewhere, or leave them unencrypted.
      enforceWorkGroupConfiguration: true,
      resultConfiguration: {
        outputLocation: `s3://${bucket.bucketName}/${ANSWERS}`,
        encryptionConfiguration: props.encryptionKey
          ? { encryptionOption: "SSE_KMS", kmsKey: props.encryptionKey.keyArn }
          : { encryptionOption: "SSE_S3" },
      },
    },
  }).ref;
  for (const table of archiveTables(plan)) {
    for (const aggregate of table.leftOut) {
      warn(
        scope,
        `archive:${table.name}:aggregateName`,
        `Athena's table ${table.name} lacks the aggregate ${quote(aggregate)}, since CloudFormation would not take ` +
          "that name as text. The files still hold it. To query it, give it a name without braces.",
      );
    }
    const tableInput = tableInputOf(table, bucket, firstDay);
    new CfnTable(scope, `Table-${table.name}`, { catalogId, databaseName, tableInput });
    new CfnNamedQuery(scope, `Query-${table.name}`, {
      name: table.name,
      description: `The last ${RECENT_DAYS} days of ${table.name}, without repeats or replaced results.`,
      database: databaseName,
      workGroup: workGroupName,
      queryString: table.query,
    });
  }
  return { bucket, databaseName, workGroupName };
}

export function grantQueries(grantee: IGrantable, { bucket, databaseName, workGroupName }: LullArchive): Grant {
  const allow = (service: string, actions: string[], resourceArns: string[]) =>
    Grant.addToPrincipal({ grantee, actions: actions.map((action) => `${service}:${action}`), resourceArns });
  const arn = (service: string, resource: string) => Stack.of(bucket).formatArn({ service, resource });
  const catalog = ["catalog", `database/${databaseName}`, `table/${databaseName}/*`].map((path) => arn("glue", path));
  allow("glue", ["GetDatabase", "GetDatabases", "GetTable", "GetTables", "GetPartition", "GetPartitions"], catalog);
  allow("s3", ["GetBucketLocation", "ListBucket", "ListBucketMultipartUploads"], [bucket.bucketArn]);
  allow("s3", ["GetObject"], [bucket.arnForObjects("*")]);
  allow("s3", ["PutObject", "AbortMultipartUpload", "ListMultipartUploadParts"], [bucket.arnForObjects(`${ANSWERS}*`)]);
  bucket.encryptionKey?.grant(grantee, "kms:Decrypt", "kms:GenerateDataKey");
  const running = ["StartQueryExecution", "StopQueryExecution", "GetQueryExecution", "GetQueryResults"];
  const finding = ["GetWorkGroup", "ListNamedQueries", "GetNamedQuery", "BatchGetNamedQuery"];
  const inConsole = ["ListQueryExecutions", "BatchGetQueryExecution", "GetQueryResultsStream"];
  // The console lists these before it shows its editor. What it then shows of the catalog is limited by Glue's grant.
  const browsing = ["ListDatabases", "GetDatabase", "ListTableMetadata", "GetTableMetadata"];
  allow("athena", ["ListWorkGroups", "ListEngineVersions", "ListDataCatalogs", ...browsing], ["*"]);
  return allow("athena", [...running, ...finding, ...inConsole], [arn("athena", `workgroup/${workGroupName}`)]);
}
