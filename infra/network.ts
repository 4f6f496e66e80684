import { Grant, type IRole } from "aws-cdk-lib/aws-iam";
import type { FunctionOptions } from "aws-cdk-lib/aws-lambda";
import type { Construct } from "constructs";
import { acknowledge } from "./acknowledge.js";
import { warn } from "./checks.js";
import type { LullProps } from "./props.js";

/** Lambda attaches a function to a VPC with the function's own role. */
const INTERFACE_ACTIONS = [
  "ec2:CreateNetworkInterface",
  "ec2:DescribeNetworkInterfaces",
  "ec2:DescribeSubnets",
  "ec2:DeleteNetworkInterface",
  "ec2:AssignPrivateIpAddresses",
  "ec2:UnassignPrivateIpAddresses",
];

/** Lets a function's role join the VPC, if there is one, and returns the function's props for it. */
export function joinVpc(role: IRole, { vpc, vpcSubnets, securityGroups }: LullProps): FunctionOptions {
  if (!vpc) return {};
  Grant.addToPrincipal({ grantee: role, actions: INTERFACE_ACTIONS, resourceArns: ["*"] });
  acknowledge(role, "AwsSolutions-IAM5[Resource::*]", "Lambda requires its network actions on all resources.");
  return { vpc, vpcSubnets, securityGroups: securityGroups && [...securityGroups] };
}

export function warnOfMissingVpc(lull: Construct, props: LullProps): void {
  for (const prop of ["vpcSubnets", "securityGroups"] as const)
    if (props[prop] && !props.vpc) warn(lull, prop, `${prop} does nothing without vpc.`);
}
