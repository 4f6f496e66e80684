import { createEngine, type Dependencies } from "../shared/engine/engine.js";
import { type InputMessage, ingest } from "../shared/engine/ingest.js";
import { type Journal, Reporter } from "../shared/engine/reporter.js";
import { type BatchResponse, deadlineOf, type Invocation, type QueueEvent, type QueueRecord } from "./invocation.js";

const messageOf = ({ messageId, body, attributes, messageAttributes }: QueueRecord): InputMessage => ({
  id: messageId,
  body,
  sentAt: Number(attributes.SentTimestamp),
  attributes: Object.fromEntries(
    Object.entries(messageAttributes ?? {}).map(([name, value]) => [name, value.stringValue ?? ""]),
  ),
});

export function createIngestHandler(dependencies: Dependencies, journal: Journal) {
  const engine = createEngine(dependencies);
  const reporter = new Reporter(engine, journal);
  return async ({ Records }: QueueEvent, invocation: Invocation): Promise<BatchResponse> => {
    const messages = Records.map(messageOf);
    const failed = await ingest(engine, reporter, messages, deadlineOf(invocation));
    // A FIFO queue must get back everything from the first failure on. What was committed returns as duplicates.
    const isFifo = failed.size > 0 && Records[0]?.eventSourceARN?.endsWith(".fifo");
    const returned = isFifo ? messages.slice(messages.findIndex((message) => failed.has(message))) : [...failed];
    return { batchItemFailures: returned.map(({ id }) => ({ itemIdentifier: id })) };
  };
}
