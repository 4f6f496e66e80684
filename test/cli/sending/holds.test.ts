import { expect, it, onTestFinished, vi } from "vitest";
import {
  heldUntilDone,
  holdForBackfill,
  LostHold,
  unfinishedBackfills,
  whileHeld,
} from "../../../cli/sending/holds.js";
import { holdsInForce, placeHold, releaseHolds, renewHold } from "../../../shared/client/holds.js";
import { Producer } from "../../../shared/client/producer.js";
import { HOUR, MINUTE } from "../../../shared/core/base/duration.js";
import { readControl } from "../../../shared/service/items/control.js";
import { manual, NOW, Rig } from "../../support/rig.js";

const holdsOf = async ({ stack, host }) => holdsInForce(await readControl(stack.dependencies), host.now());

it("keeps the hold through a failed send, whose gaps a second try fills in row order", async () => {
  const said = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => said.mockRestore());
  const window = { type: "session", gap: "1m" };
  const rig = new Rig({ pipelines: { p: { time: "ts", window, aggregates: { rows: { list: "row" } } } } });
  const { host, backend, stack } = rig;
  const events = [1, 2, 3].map((row) => ({ ts: NOW - 86_400_000, row }));
  const send = async (replay, queue) =>
    heldUntilDone(
      stack.dependencies,
      await holdForBackfill(stack.dependencies, replay),
      "lull watermark release --stack S",
      () => new Producer(queue, host, { replay, eventsPerMessage: 1 }).send(events),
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
  expect(await holdsOf(rig)).toEqual([]);
});

it.each([undefined, "p"])("keeps holds apart, and never cuts one short (pipeline: %s)", async (pipeline) => {
  const rig = new Rig(manual());
  const access = rig.stack.dependencies;
  const long = await placeHold(access, { pipeline }, 12 * HOUR);
  const short = await placeHold(access, { pipeline }, MINUTE);
  expect([long.name, short.name]).toEqual(["operator", "operator-2"]);
  expect(await placeHold(access, long, MINUTE)).toEqual(long);
  const other = await placeHold(access, { name: "operator-2", pipeline: "q" }, HOUR);
  expect(await releaseHolds(access, (hold) => hold.until === short.until)).toEqual([short]);
  await renewHold(access, short, HOUR);
  expect(new Set(await holdsOf(rig))).toEqual(new Set([long, other]));
  await renewHold(access, other, 2 * HOUR);
  rig.host.clock += 1.5 * HOUR;
  expect(await holdsOf(rig)).toHaveLength(2);
});

it.each([
  ["is released", (rig) => releaseHolds(rig.stack.dependencies, () => true)],
  ["lapses", (rig) => Object.assign(rig.host, { clock: NOW + HOUR })],
])("stops a send whose hold %s, and fails one that had just sent its last", async (_, lose) => {
  for (const sendsMore of [true, false]) {
    const rig = new Rig(manual());
    let hasSentMore = false;
    const sending = whileHeld(rig.stack.dependencies, "p", async (checkHold) => {
      await checkHold();
      await lose(rig);
      rig.host.clock += 1000;
      if (!sendsMore) return;
      await checkHold();
      hasSentMore = true;
    });
    await expect(sending).rejects.toThrow(LostHold);
    expect(hasSentMore).toBe(false);
  }
});
