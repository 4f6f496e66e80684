import { simulate } from "../../../../local/testing.js";
import { SECOND } from "../../../../shared/core/base/duration.js";

export const START = Date.UTC(2026, 0, 1, 23, 58);

/** Events around midnight, out of order, so that sessions merge. */
export const eventsOf = (random, count, users) =>
  Array.from({ length: count }, (_, n) => ({ n, user: random.pick(users), ts: START + random.int(0, 240) * SECOND }));

/** What the real handlers send when the events come one by one and all windows are then closed. */
export async function outputsOf(pipelines, steps) {
  const { results, rejects } = await simulate({ watermark: { type: "manual" }, pipelines }, [
    ...steps,
    { watermark: "end" },
  ]);
  const asSent = ({ step, ...output }) => output;
  return { results: results.map(asSent), rejects: rejects.map(asSent) };
}

export const recordsOf = (outputs, sentAt = Date.now()) =>
  outputs.map((output, at) => ({
    messageId: String(at),
    body: typeof output === "string" ? output : JSON.stringify(output),
    attributes: { SentTimestamp: String(sentAt) },
  }));

export const IN_TIME = { getRemainingTimeInMillis: () => 60_000 };
