import { Annotations, type Duration, Token } from "aws-cdk-lib";
import type { IConstruct } from "constructs";
import { ConfigError } from "../shared/core/base/errors.js";

export function within(prop: string, value: number, min: number, max: number): number {
  if (Token.isUnresolved(value) || !Number.isInteger(value) || value < min || value > max) {
    throw new ConfigError(`${prop} is ${value}; expected a whole number from ${min} to ${max}.`);
  }
  return value;
}

export function secondsOf(prop: string, duration: Duration): number {
  if (typeof duration.toSeconds === "function") return duration.toSeconds({ integral: false });
  throw new ConfigError(`${prop} is ${duration}; expected a Duration, such as Duration.minutes(5).`);
}

/** Shown at synth. Users can silence it by its id. */
export function warn(scope: IConstruct, id: string, message: string): void {
  Annotations.of(scope).addWarningV2(`lull:${id}`, message);
}
