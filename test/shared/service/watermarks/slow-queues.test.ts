import { describe, expect, it } from "vitest";
import { placeHold, releaseHolds } from "../../../../shared/client/holds.js";
import { requestWatermark } from "../../../../shared/client/operations.js";
import { HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { END_OF_TIME } from "../../../../shared/core/base/limits.js";
import { readControl } from "../../../../shared/service/items/control.js";
import { Live } from "../../../support/live.js";

/** `Live` polls every two seconds, so this makes the 20 s for which Lambda may gather a batch on a quiet queue. */
const GATHERING = 18 * SECOND;
const isMarker = ({ body }) => body === "[]";

/** A stack whose input queue hides each message for its delivery delay, and then has it in flight while it is gathered. */
function liveWith(watermark, { deliveryDelay = 0, gatheringOf = (_message) => 0 }) {
  const live = new Live(watermark);
  const { host, backend } = live;
  const { input } = backend.queues;
  const [send, depth] = [input.send.bind(input), input.depth.bind(input)];
  const flights = [];
  input.send = (messages) =>
    send(
      messages.map((message) => {
        const hidden = message.delay ?? deliveryDelay;
        const delay = hidden + gatheringOf(message);
        flights.push({ from: host.clock + hidden, to: host.clock + delay });
        return { ...message, delay };
      }),
    );
  input.depth = async () => {
    const { waiting, inFlight } = await depth();
    const gathered = flights.filter(({ from, to }) => from <= host.clock && host.clock < to).length;
    return { waiting, inFlight: inFlight + gathered, deliveryDelay };
  };
  return live;
}

describe("when Lambda gathers events for 20 s, and markers overtake them", () => {
  const gatheringOf = (message) => (isMarker(message) ? 0 : GATHERING);

  it("splits no session under a short delay", async () => {
    const live = liveWith({ type: "clock", delay: "5s" }, { gatheringOf });
    // Each pause is just under the gap, so each event is sent just before its session would close.
    for (let round = 0; round < 10; round++) {
      for (let user = 0; user < 7; user++) {
        await live.emit(user);
        await live.go(17 * SECOND);
      }
    }
    await live.expectExact();
  });

  it("waits for the events that were sent before a manual watermark", async () => {
    const live = liveWith({ type: "manual" }, { gatheringOf });
    await live.go(3 * MINUTE + 59 * SECOND, 1);
    await live.emit(1);
    await requestWatermark({ table: live.backend.table, host: live.host }, END_OF_TIME);
    await live.expectExact();
  });

  it("waits for the last events of a hold", async () => {
    const live = liveWith("clock", { gatheringOf });
    const access = { table: live.backend.table, host: live.host };
    await live.go(3 * MINUTE, 1);
    await placeHold(access, {}, HOUR);
    await live.go(5 * MINUTE + 10 * SECOND, 1);
    live.sent.push({ user: "loaded", ts: live.host.clock - 5 * MINUTE });
    await live.producer.send(live.sent.slice(-1));
    await releaseHolds(access, () => true);
    await live.expectExact();
  });
});

it("does not take markers that are being gathered for batches that reached no handler", async () => {
  const live = liveWith("clock", { gatheringOf: () => GATHERING });
  for (let user = 0; user < 8; user++) {
    await live.emit(user);
    await live.go(15 * SECOND);
  }
  await live.expectExact();
  expect(Math.max(...live.latencies)).toBeLessThanOrEqual(2 * MINUTE);
});

it("waits for a queue's delivery delay, once, and takes it for no trouble", async () => {
  const deliveryDelay = 5 * MINUTE;
  const live = liveWith("clock", { deliveryDelay });
  await live.go(10 * MINUTE);
  const causes = new Set();
  for (let round = 0; round < 20; round++) {
    await live.emit(round % 2);
    await live.go(3 * MINUTE + 7 * SECOND);
    causes.add((await readControl({ table: live.backend.table, host: live.host })).sweep.heldBy);
  }
  await live.expectExact();
  expect([...causes]).toEqual([undefined]);
  expect(Math.max(...live.latencies)).toBeLessThanOrEqual(deliveryDelay + 4 * MINUTE);
});

it("does not make the copy of a message wait out the delivery delay again", async () => {
  const live = liveWith("clock", { deliveryDelay: 15 * MINUTE });
  await live.go(20 * MINUTE);
  await live.emit(1);
  live.isFailing = ({ pk }) => pk !== "control";
  await live.go(23 * MINUTE);
  live.isFailing = () => false;
  await live.go(10 * MINUTE);
  expect(live.results).toHaveLength(1);
});
