import { Token } from "aws-cdk-lib";
import type { Construct } from "constructs";
import { MINUTE, SECOND } from "../shared/core/base/duration.js";
import { MAX_MESSAGE_BYTES } from "../shared/core/base/limits.js";
import { MAX_RECEIVES } from "../shared/service/settings/settings.js";
import { warn } from "./checks.js";
import { advisedVisibility } from "./limits.js";
import type { LullProps } from "./props.js";
import { queueResourceOf } from "./stateful.js";
import type { Tuning } from "./tuning.js";

const LEAST_RECEIVES = 3;

/** Settings of users' own queues under which events or results could be lost or late. */
export function warnOfQueues(scope: Construct, props: LullProps, { settings }: Tuning): void {
  // In whole minutes, so that the six minutes that users are told to give are enough at the default window.
  const advised = Math.floor(advisedVisibility(settings.batchingWindow) / MINUTE);
  if (props.inputQueue && settings.visibilityTimeout < advised * MINUTE) {
    warn(
      scope,
      "inputQueue:visibility",
      `inputQueue has a visibility timeout of ${settings.visibilityTimeout / SECOND} seconds. A message that Lambda ` +
        `throttles or is slow to handle could use up its receives and become a dead letter. Give it ${advised} minutes.`,
    );
  }
  const input = queueResourceOf(props.inputQueue);
  if (input && !input.redrivePolicy) {
    warn(
      scope,
      "inputQueue:deadLetters",
      "inputQueue has no dead-letter queue. A message that cannot be handled would hold the watermark back " +
        "until it expires, and then be lost. Give it one.",
    );
  }
  const receives = Number(input?.redrivePolicy?.maxReceiveCount);
  if (receives < LEAST_RECEIVES) {
    warn(
      scope,
      "inputQueue:receives",
      `inputQueue has a maxReceiveCount of ${receives}, so a brief fault could make a sound message a dead letter. ` +
        `Set it to ${MAX_RECEIVES}.`,
    );
  }
  if (input?.delaySeconds)
    warn(
      scope,
      "inputQueue:delay",
      "inputQueue has a delivery delay. Lull waits for it, so every result comes that much later.",
    );
  const forwarded = (props.landing?.forwardTo ?? []).map((queue) => ["landing.forwardTo", queue] as const);
  const own = (["inputQueue", "resultQueue"] as const).map((prop) => [prop, props[prop]] as const);
  for (const [prop, queue] of [...own, ...forwarded]) {
    const limit = queueResourceOf(queue)?.maximumMessageSize;
    if (limit === undefined || Token.isUnresolved(limit) || limit >= MAX_MESSAGE_BYTES) continue;
    warn(
      scope,
      `${prop}:messageSize`,
      `${prop} takes messages of at most ${limit} bytes, and would refuse the larger ones that Lull can send. ` +
        `Set its maxMessageSizeBytes to ${MAX_MESSAGE_BYTES}.`,
    );
  }
}
