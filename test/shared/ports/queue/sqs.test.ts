import { SetQueueAttributesCommand } from "@aws-sdk/client-sqs";
import { expect, it } from "vitest";
import { localOptions, startEmulators } from "../../../../local/emulators.js";
import { MINUTE } from "../../../../shared/core/base/duration.js";
import { sqsClient } from "../../../../shared/ports/sdk.js";

it("tells of a queue's delivery delay, which hides each message that has no delay of its own", async ({
  onTestFinished,
}) => {
  const { queues, urls, endpoints, close } = await startEmulators();
  onTestFinished(close);
  const command = new SetQueueAttributesCommand({ QueueUrl: urls.input, Attributes: { DelaySeconds: "300" } });
  await sqsClient(localOptions(endpoints.sqs)).send(command);

  await queues.input.send([{ body: "hidden" }, { body: "at once", delay: 0 }]);
  expect(await queues.input.depth()).toEqual({ waiting: 1, inFlight: 0, deliveryDelay: 5 * MINUTE });
  expect(await queues.input.receive(MINUTE)).toMatchObject([{ body: "at once" }]);
});
