import { App, Stack } from "aws-cdk-lib";
import { SubnetType, Vpc } from "aws-cdk-lib/aws-ec2";
import { Key } from "aws-cdk-lib/aws-kms";
import { Architecture } from "aws-cdk-lib/aws-lambda";
import { Lull, LullStack } from "lull-sessions/cdk";

const app = new App();
const configFile = "lull.config.ts";
new LullStack(app, "Lull", { configFile, architecture: Architecture.X86_64 });

// Only linted.
const full = new Stack(app, "Full");
new Lull(full, "Lull", {
  configFile,
  namePrefix: "Full",
  landing: { table: true, archive: true },
  collector: { writeKeys: ["web"], origins: ["https://shop.example"] },
  capacity: { read: 5, write: 5 },
  vpc: new Vpc(full, "Vpc", { subnetConfiguration: [{ name: "Private", subnetType: SubnetType.PRIVATE_ISOLATED }] }),
  encryptionKey: new Key(full, "Key"),
  deletionProtection: true,
});
