import type { SQSBatchResponse } from "aws-lambda";
import { ingest } from "../shared/service/ingest.js";
import { createServices, type Dependencies } from "../shared/service/invocation/services.js";
import type { InputMessage } from "../shared/service/keys/arrivals.js";
import { type Journal, ProgressReporter } from "../shared/service/watermarks/progress-reporter.js";
import { EventStatistics } from "../shared/service/watermarks/statistics.js";
import type { Invocation, QueueEvent, QueueRecord } from "./invocation.js";

const messageOf = ({ messageId, body, attributes, messageAttributes }: QueueRecord): InputMessage => ({
  id: messageId,
  body,
  sentAt: Number(attributes.SentTimestamp),
  receives: Number(attributes.ApproximateReceiveCount) || 1,
  attributes: Object.fromEntries(
    Object.entries(messageAttributes ?? {}).map(([name, value]) => [name, value.stringValue ?? ""]),
  ),
});

export function createIngestHandler(dependencies: Dependencies, journal: Journal) {
  const servicesFor = createServices(dependencies);
  const statistics = new EventStatistics(dependencies.plan.watermark.type === "event");
  const reporter = new ProgressReporter(dependencies.host.token(), journal, statistics);
  return async ({ Records }: QueueEvent, invocation: Invocation): Promise<SQSBatchResponse> => {
    const messages = Records.map(messageOf);
    const failed = await ingest(servicesFor(invocation.getRemainingTimeInMillis()), reporter, messages);
    // A FIFO queue must get back everything from the first failure on. What was committed returns as duplicates.
    const isFifo = failed.size > 0 && Records[0]?.eventSourceARN?.endsWith(".fifo");
    const returned = isFifo ? messages.slice(messages.findIndex((message) => failed.has(message))) : [...failed];
    return { batchItemFailures: returned.map(({ id }) => ({ itemIdentifier: id })) };
  };
}
