import { App, CfnOutput, Duration, RemovalPolicy } from "aws-cdk-lib";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { adaptForMiniStack } from "./for-ministack.js";

const { LullStack } = await import(`${process.env.LULL_PACKAGE}/cdk`);

const app = new App();
const stack = new LullStack(app, "Lull", {
  configFile: "lull.config.json",
  landing: { table: true, archive: true, batchingWindow: Duration.seconds(2) },
  collector: { writeKeys: ["web"] },
  removalPolicy: RemovalPolicy.DESTROY,
});
// An earlier release lacks some of the grants.
for (const grant of ["grantSend", "grantReadOnly", "grantOperate"].filter((name) => name in stack.lull)) {
  const role = new Role(stack, `${grant}Role`, { assumedBy: new AccountRootPrincipal() });
  stack.lull[grant](role);
  new CfnOutput(stack, grant, { value: role.roleArn });
}
adaptForMiniStack(app.synth().getStackByName("Lull").templateFullPath);
