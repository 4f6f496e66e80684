import { expect, it, vi } from "vitest";
import { Pace } from "../../../cli/sending/pace.js";
import { PretendHost } from "../../../local/pretend.js";

/** Sends in messages of 100 events, to a queue from which ingest takes `ingested` events a second. */
async function sendAll(events, { ingested = Infinity, others = 0, rate = undefined, mayLook = true } = {}) {
  const host = new PretendHost(0);
  let [queued, deepest] = [0, 0];
  host.sleep = async (ms) => {
    host.clock += ms;
    queued = Math.max(0, queued - (ingested * ms) / 1000);
  };
  const depth = async () => {
    if (!mayLook) throw new Error("AccessDenied");
    return { waiting: others, inFlight: queued / 100 };
  };
  const onWait = vi.fn();
  const pace = new Pace({ depth }, host, { rate, onWait });
  for (let sent = 0; sent < events; sent += pace.step) {
    await pace.admit(pace.step);
    queued += pace.step;
    deepest = Math.max(deepest, queued);
  }
  return { seconds: host.clock / 1000, deepest, hasWaited: onWait.mock.calls.length > 0 };
}

it("sends 2,000 events a second to a stack that keeps up, whatever others had queued", async () => {
  expect(await sendAll(101_000, { others: 5000 })).toMatchObject({ seconds: 50, hasWaited: false });
});

it("keeps no more than some 20,000 events ahead of a slow stack", async () => {
  const { deepest, hasWaited } = await sendAll(200_000, { ingested: 80 });
  expect([deepest <= 21_000, hasWaited]).toEqual([true, true]);
});

it("slows but never stops while the queue's count stays high", async () => {
  expect((await sendAll(22_000, { ingested: 0 })).seconds).toBe(21 * 0.5 + 2 * 30);
});

it("keeps to a given rate alone", async () => {
  expect(await sendAll(11, { rate: 0.5 })).toMatchObject({ seconds: 20 });
  expect(await sendAll(101_000, { rate: 10_000, ingested: 0 })).toMatchObject({ seconds: 10, hasWaited: false });
});

it("keeps to the default rate when it may not read the queue's depth", async () => {
  expect((await sendAll(101_000, { ingested: 0, mayLook: false })).seconds).toBe(50);
});
