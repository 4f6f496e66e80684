import { numericDigest } from "../core/base/hash.js";
import { parseBody } from "../core/events/parse.js";
import type { OutOfTime } from "../ports/host.js";
import { MARKER_ATTRIBUTE, ORIGIN_ATTRIBUTE, parseOrigin } from "../ports/queue/attributes.js";
import type { Received } from "../ports/queue/queue.js";
import type { Container } from "./container.js";
import { Intake } from "./intake.js";
import { submit } from "./keys.js";
import type { BulletinWriter } from "./watermarks/bulletin-writer.js";

export type InputMessage = Pick<Received, "id" | "body" | "attributes" | "sentAt">;

/** Merges a batch of the input queue into the table. Answers with the messages that must come again. */
export async function ingest(
  container: Container,
  bulletins: BulletinWriter,
  messages: InputMessage[],
  outOfTime: OutOfTime,
): Promise<Set<InputMessage>> {
  await bulletins.begin(messages);
  const intake = new Intake<InputMessage>(container.plan);
  const markers: number[] = [];
  for (const message of messages) {
    const marker = Number(message.attributes[MARKER_ATTRIBUTE]);
    if (Number.isNaN(marker)) offer(container, intake, message);
    else markers.push(Math.min(marker, message.sentAt));
  }
  const failed = await submit(container, intake, outOfTime);
  await bulletins.end({ messages, failed: [...failed], markers, newest: intake.newest });
  return failed;
}

function offer({ plan }: Container, intake: Intake<InputMessage>, message: InputMessage): void {
  const { id, sentAt, body, attributes } = message;
  const origin = parseOrigin(attributes[ORIGIN_ATTRIBUTE]) ?? { source: id, sentAt, position: 0, shift: 0 };
  const tie = (numericDigest(origin.source) % 1e6) / 1e6;
  for (const [index, event] of parseBody(body).entries()) {
    intake.offer(plan.roots, event, { ...origin, position: origin.position + index, tie, at: sentAt }, message);
  }
}
