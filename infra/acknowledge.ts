import * as cdk from "aws-cdk-lib";
import type { IConstruct } from "constructs";

/** Tells cdk-nag why a rule does not apply. A CDK too old to have `Validations` is told nothing. */
export function acknowledge(construct: IConstruct, id: string, reason: string): void {
  cdk.Validations?.of(construct).acknowledge?.({ id, reason });
}
