import { parseBody } from "../events/parse.js";
import { numericDigest } from "../hash.js";
import { MARKER_ATTRIBUTE, ORIGIN_ATTRIBUTE, parseOrigin } from "../queue/attributes.js";
import type { Received } from "../queue/queue.js";
import type { OutOfTime } from "../storage/commit.js";
import type { Engine } from "./engine.js";
import { Intake } from "./intake.js";
import { submit } from "./keys.js";
import type { Reporter } from "./reporter.js";

export type InputMessage = Pick<Received, "id" | "body" | "attributes" | "sentAt">;

/** Merges a batch of the input queue into the table. Answers with the messages that must come again. */
export async function ingest(
  engine: Engine,
  reporter: Reporter,
  messages: InputMessage[],
  outOfTime: OutOfTime,
): Promise<Set<InputMessage>> {
  await reporter.begin(messages);
  const intake = new Intake<InputMessage>(engine.plan);
  const markers: number[] = [];
  for (const message of messages) {
    const marker = Number(message.attributes[MARKER_ATTRIBUTE]);
    if (Number.isNaN(marker)) offer(engine, intake, message);
    else markers.push(Math.min(marker, message.sentAt));
  }
  const failed = await submit(engine, intake, outOfTime);
  await reporter.end({ messages, failed: [...failed], markers, newest: intake.newest });
  return failed;
}

function offer({ plan }: Engine, intake: Intake<InputMessage>, message: InputMessage): void {
  const { id, sentAt, body, attributes } = message;
  const origin = parseOrigin(attributes[ORIGIN_ATTRIBUTE]) ?? { source: id, sentAt, position: 0, shift: 0 };
  const tie = (numericDigest(origin.source) % 1e6) / 1e6;
  for (const [index, event] of parseBody(body).entries()) {
    intake.offer(plan.roots, event, { ...origin, position: origin.position + index, tie, at: sentAt }, message);
  }
}
