import { expect, it, onTestFinished, vi } from "vitest";
import { heldUntilDone, holdersOf, unfinishedBackfills } from "../../../cli/sending/holds.js";
import { Producer } from "../../../shared/client/producer.js";
import { NOW, Rig } from "../../support/rig.js";

it("keeps the hold through a failed send, whose gaps a second try fills in row order", async () => {
  const said = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => said.mockRestore());
  const window = { type: "session", gap: "1m" };
  const rig = new Rig({ pipelines: { p: { time: "ts", window, aggregates: { rows: { list: "row" } } } } });
  const { host, backend, stack } = rig;
  const events = [1, 2, 3].map((row) => ({ ts: NOW - 86_400_000, row }));
  const send = (replay, queue) =>
    heldUntilDone(stack.dependencies, replay, "lull watermark release --stack S", () =>
      new Producer(queue, host, { replay, eventsPerMessage: 1 }).send(events),
    );
  const losingTheFirst = {
    async send(messages) {
      await backend.queues.input.send(messages.slice(1));
      throw new Error("The network is down.");
    },
  };

  await expect(send({ source: "file", shift: 0, sentAt: NOW }, losingTheFirst)).rejects.toThrow("network");
  expect(said.mock.calls[0][0]).toContain("lull watermark release --stack S");
  await rig.pass(90);
  expect(await rig.take("results")).toEqual([]);

  await send((await unfinishedBackfills(stack.dependencies))[0], backend.queues.input);
  await rig.pass(5);
  expect(await rig.take("results")).toMatchObject([{ count: 3, values: { rows: [1, 2, 3] } }]);
  expect(await holdersOf(stack.dependencies)).toEqual([]);
});
