import { Stack, type StackProps } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { mapValues, omit } from "es-toolkit";
import { Lull } from "./lull.js";
import type { LullProps } from "./props.js";
import { LULL_PROPS, STACK_PROPS, warnOfUnknownProps } from "./unknown-props.js";

export interface LullStackProps extends StackProps, LullProps {}

/** A stack that holds one Lull and nothing else. */
export class LullStack extends Stack {
  readonly lull: Lull;

  constructor(scope: Construct, id: string, props: LullStackProps) {
    super(scope, id, props);
    // The construct checks its own props, and would not know those of a stack.
    const forLull = mapValues(LULL_PROPS, (_, name) => props?.[name]) as LullProps;
    this.lull = new Lull(this, "Lull", forLull);
    const others = omit(props, Object.keys(forLull) as (keyof LullProps)[]);
    warnOfUnknownProps(this, others, { ...LULL_PROPS, ...STACK_PROPS });
  }
}
