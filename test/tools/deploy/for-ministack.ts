import { readFileSync, writeFileSync } from "node:fs";

/** Changes a template where MiniStack would refuse what AWS takes. Nothing else differs from a user's deploy. */
export function adaptForMiniStack(templateFile: string) {
  const template = JSON.parse(readFileSync(templateFile, "utf8"));
  for (const [id, { Type, Properties }] of Object.entries<Record<string, never>>(template.Resources)) {
    if (Type === "AWS::Athena::NamedQuery") delete template.Resources[id];
    if (Type === "AWS::CloudWatch::Alarm" && Properties.Metrics) {
      const withoutMath = { Metrics: undefined, Namespace: "Unused", MetricName: id, Statistic: "Sum", Period: 300 };
      Object.assign(Properties, withoutMath);
    }
    for (const statement of Properties?.PolicyDocument?.Statement ?? []) {
      const actions = [statement.Action].flat();
      // AWS checks a call against the stack's id, and MiniStack against a pattern of its name.
      if (statement.Resource?.Ref === "AWS::StackId") statement.Resource = "arn:aws:cloudformation:*:*:stack/Lull/*";
      // On AWS, the action SendMessage also allows batches.
      if (actions.includes("sqs:SendMessage")) statement.Action = [...actions, "sqs:SendMessageBatch"];
    }
  }
  writeFileSync(templateFile, JSON.stringify(template));
}
