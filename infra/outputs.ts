import { CfnOutput, Stack } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { ConfigError, quote } from "../shared/core/base/errors.js";
import { OUTPUTS } from "../shared/service/settings/environment.js";

const prefixes = new WeakMap<Stack, Map<string, Construct>>();

/** Outputs are named for the whole stack, so each Lull in it needs a prefix of its own. */
export function claimPrefix(lull: Construct, namePrefix = ""): void {
  if (!/^[A-Za-z0-9]*$/.test(namePrefix))
    throw new ConfigError(`namePrefix is ${quote(namePrefix)}; expected letters and digits.`);
  const stack = Stack.of(lull);
  const taken = prefixes.get(stack) ?? new Map<string, Construct>();
  const other = taken.get(namePrefix);
  if (other && stack.node.findAll().includes(other)) {
    throw new ConfigError(
      `${lull.node.path} needs a namePrefix of its own, such as "Second": ` +
        `${other.node.path} already gives this stack the output ${namePrefix}${OUTPUTS.table}.`,
    );
  }
  prefixes.set(stack, taken.set(namePrefix, lull));
}

export function addOutputs<Name extends string>(
  scope: Construct,
  keys: Record<Name, string>,
  values: Record<Name, string | undefined>,
  namePrefix = "",
): void {
  for (const name of Object.keys(values) as Name[]) {
    const value = values[name];
    if (value) new CfnOutput(scope, keys[name], { value, key: namePrefix + keys[name] });
  }
}
