import { join } from "node:path";
import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { Lull } from "../../infra/index.js";
import { ROOT } from "./cli.js";
import { folderOf } from "./files.js";

export const CONFIG_FILE = join(ROOT, "lull.config.ts");

/** As the CDK's command line would make it. */
export const newApp = () => new App({ outdir: folderOf(), context: { "aws:cdk:enable-asset-metadata": true } });

/** A stack with one Lull, whose props may be made from the stack. */
export function stackWith(propsOf = (_stack) => ({})) {
  const app = newApp();
  const stack = new Stack(app, "Test");
  const lull = new Lull(stack, "Lull", { configFile: CONFIG_FILE, ...propsOf(stack) });
  return { app, stack, lull, template: () => Template.fromStack(stack) };
}

export const resourcesOf = (template, type) => Object.values(template.findResources(type));

/** Each action that a role's policies allow, with its resource, as the template spells it. */
export const grantsOf = (template, roleId) =>
  resourcesOf(template, "AWS::IAM::Policy")
    .filter(({ Properties }) => Properties.Roles.some(({ Ref }) => Ref === roleId))
    .flatMap(({ Properties }) => Properties.PolicyDocument.Statement)
    .filter(({ Effect }) => Effect === "Allow")
    .flatMap(({ Action, Resource }) =>
      [Action].flat().flatMap((action) => [Resource].flat().map((resource) => ({ action, resource }))),
    );
