import type { Duration, StackProps } from "aws-cdk-lib";
import type { IAlarmAction } from "aws-cdk-lib/aws-cloudwatch";
import type { Architecture } from "aws-cdk-lib/aws-lambda";
import type { IConstruct } from "constructs";
import { nearestName } from "../shared/core/events/nearest-name.js";
import { warn } from "./checks.js";
import type { LullProps } from "./props.js";

// CDK apps are mostly run without a type check, so a misspelt prop would do nothing in silence. It cannot be an error,
// since a program may pass an object that also holds props of its own.

/** A value that has no props inside it. */
type Leaf = string | number | boolean | readonly unknown[] | Duration | IConstruct | Architecture | IAlarmAction;

/** Every name of `Props`, at every depth. The compiler thus refuses a list that lacks one. */
type NamesOf<Props> = { [Name in keyof Props]-?: NamesBelow<Exclude<Props[Name], Leaf | undefined>> };
type NamesBelow<Value> = [Value] extends [never] ? true : string extends keyof Value ? true : NamesOf<Value>;

interface Names {
  [name: string]: true | Names;
}

const RANGE = { min: true, max: true } as const;

export const LULL_PROPS: NamesOf<LullProps> = {
  configFile: true,
  environment: true,
  collector: {
    writeKeys: true,
    origins: true,
    keepIp: true,
    requestsPerSecond: true,
    maxEventsPerRequest: true,
    reservedConcurrency: true,
  },
  landing: {
    table: { retention: true },
    archive: { firstDay: true },
    forwardTo: true,
    batchingWindow: true,
    maxConcurrency: true,
  },
  capacity: { read: RANGE, write: RANGE, indexRead: RANGE, indexWrite: RANGE, targetUtilizationPercent: true },
  inputQueue: true,
  inputVisibilityTimeout: true,
  resultQueue: true,
  batchSize: true,
  batchingWindow: true,
  maxConcurrency: true,
  shards: true,
  rememberIds: true,
  memorySize: true,
  architecture: true,
  vpc: true,
  vpcSubnets: {
    subnetType: true,
    subnetGroupName: true,
    subnets: true,
    subnetFilters: true,
    availabilityZones: true,
    onePerAz: true,
  },
  securityGroups: true,
  encryptionKey: true,
  encryptLogs: true,
  removalPolicy: true,
  deletionProtection: true,
  logRetention: true,
  logLevel: true,
  alarmAction: true,
  alarmThresholds: {
    deadLetters: true,
    watermarkLag: true,
    overdue: true,
    rejects: true,
    failingSweeps: true,
    throttles: true,
    failingLanding: true,
    landingDeadLetters: true,
    collectorErrors: true,
    collectorThrottles: true,
  },
  dashboard: true,
  namePrefix: true,
};

export const STACK_PROPS: Record<keyof StackProps, true> = {
  description: true,
  env: true,
  stackName: true,
  tags: true,
  notificationArns: true,
  synthesizer: true,
  terminationProtection: true,
  analyticsReporting: true,
  crossRegionReferences: true,
  permissionsBoundary: true,
  suppressTemplateIndentation: true,
  propertyInjectors: true,
};

export function warnOfUnknownProps(scope: IConstruct, props: unknown, known: Names, path = ""): void {
  if (typeof props !== "object" || props === null) return;
  for (const [name, value] of Object.entries(props)) {
    const below = Object.hasOwn(known, name) ? known[name] : undefined;
    if (below === true || value === undefined) continue;
    if (below) warnOfUnknownProps(scope, value, below, `${path}${name}.`);
    else {
      const nearest = `${path}${nearestName(name, Object.keys(known))}`;
      warn(
        scope,
        `unknownProp:${path}${name}`,
        `${path}${name} is no prop, and is ignored. The nearest is ${nearest}.`,
      );
    }
  }
}
