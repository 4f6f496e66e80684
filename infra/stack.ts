import { Stack, type StackProps } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { Lull } from "./lull.js";
import type { LullProps } from "./props.js";

export interface LullStackProps extends StackProps, LullProps {}

/** A stack that holds one Lull and nothing else. */
export class LullStack extends Stack {
  readonly lull: Lull;

  constructor(scope: Construct, id: string, props: LullStackProps) {
    super(scope, id, props);
    this.lull = new Lull(this, "Lull", props);
  }
}
