import { afterEach, beforeEach, describe, expect, it } from "vitest";
import { memoryBackend } from "../../../../local/backend.js";
import { startEmulators } from "../../../../local/emulators.js";
import { receiveBatch } from "../../../../local/poller.js";
import { overriding } from "../../../../local/pretend.js";
import { MINUTE } from "../../../../shared/core/base/duration.js";
import { toJsonText } from "../../../../shared/core/events/json.js";
import { sendAll } from "../../../../shared/ports/queue/queue.js";
import { MAX_RECEIVES } from "../../../../shared/service/settings/settings.js";
import { hastyHost } from "../../../support/rig.js";

const host = hastyHost();
const messagesOf = (count, padding = 0) =>
  Array.from({ length: count }, (_, at) => ({ body: String(at).padEnd(padding) }));

describe.each([
  ["memory", async () => memoryBackend(host)],
  ["SQS", startEmulators],
])("a queue in %s", (_, start) => {
  let backend = null;
  let queue = null;
  beforeEach(async () => {
    backend = await start();
    queue = backend.queues.input;
  });
  afterEach(() => backend.close());
  const received = async () =>
    (await receiveBatch(queue, 100, MINUTE)).map(({ body }) => Number(body)).sort((a, b) => a - b);

  it("carries any JSON, with its attributes", async () => {
    const text = "\u0000 \ud800 \ufffe \uffff 😀";
    await queue.send([{ body: toJsonText(text), attributes: { name: "value" } }]);
    const [{ body, attributes, receives }] = await queue.receive(MINUTE);
    expect([JSON.parse(body), attributes, receives]).toEqual([text, { name: "value" }, 1]);
  });

  it("hides what is received until it is released or removed", async () => {
    await queue.send(messagesOf(3));
    const [first, second] = await queue.receive(MINUTE);
    expect(await queue.depth()).toEqual({ waiting: 0, inFlight: 3 });
    await queue.remove([first]);
    await queue.release([second]);
    expect(await queue.depth()).toEqual({ waiting: 1, inFlight: 1 });
  });

  it("moves a message that keeps failing to the dead letters", async () => {
    await queue.send(messagesOf(1));
    for (let receives = 0; receives < MAX_RECEIVES; receives++) await queue.release(await queue.receive(MINUTE));
    expect(await queue.receive(MINUTE)).toEqual([]);
    expect((await backend.queues.deadLetters.depth()).waiting).toBe(1);
  });

  it("is sent batches within the limits on entries and size", async () => {
    expect((await sendAll(queue, host, [...messagesOf(23), ...messagesOf(3, 600_000)])).size).toBe(0);
    expect(await received()).toHaveLength(26);
  });

  it("is sent the failed entries of a batch again, and only those", async () => {
    const refusing = overriding(queue, {
      async send(messages) {
        await queue.send(messages.slice(0, 2));
        return messages.slice(2).map((_, at) => ({ index: at + 2, cause: "Throttled" }));
      },
    });
    expect((await sendAll(refusing, host, messagesOf(5))).size).toBe(0);
    expect(await received()).toEqual([0, 1, 2, 3, 4]);
  });
});
