import { App, Stack } from "aws-cdk-lib";
import { SnsAction } from "aws-cdk-lib/aws-cloudwatch-actions";
import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { Topic } from "aws-cdk-lib/aws-sns";
import { Lull } from "lull-sessions/cdk";

const stack = new Stack(new App(), "Analytics");

const lull = new Lull(stack, "Sessions", {
  configFile: "lull.config.ts",
  alarmAction: new SnsAction(new Topic(stack, "OnCall")),
});

const website = new Role(stack, "Website", { assumedBy: new AccountRootPrincipal() });
lull.grantSend(website);
lull.grantConsumeResults(website);
