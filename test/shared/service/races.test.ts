import { expect, it, onTestFinished } from "vitest";
import { startEmulators } from "../../../local/emulators.js";
import { onPretendClock, PretendHost } from "../../../local/pretend.js";
import { manual, NOW, Rig, tableWith } from "../../support/rig.js";
import { seconds } from "../../support/timeline.js";

const config = manual({ aggregates: { total: { sum: "ts" } } });

/** Ingestors that share one table over a real connection, and back off for real. */
async function racers(count) {
  const host = new PretendHost(NOW);
  const emulated = await startEmulators();
  onTestFinished(emulated.close);
  const race = { conflicts: 0 };
  const table = tableWith(emulated.table, {
    async put(item, expected) {
      const landed = await emulated.table.put(item, expected);
      if (!landed && item.sk === "head") race.conflicts++;
      return landed;
    },
  });
  const backend = { table, queues: { ...emulated.queues, input: onPretendClock(emulated.queues.input, host) } };
  return Object.assign(race, {
    backend,
    rigs: Array.from({ length: count }, () => new Rig(config, { host, backend, batchSize: 1 })),
  });
}

const sendApart = async (rig, times) => {
  for (const ts of times) await rig.producer.send([{ user: "hot", ts }]);
};

it("leaves exactly the right sessions when eight ingestors race to bridge them", async () => {
  const race = await racers(8);
  const [first] = race.rigs;
  // Two runs of twenty sessions, then the events that bridge each to the next.
  const apart = [0, 1000].flatMap((from) => Array.from({ length: 20 }, (_, at) => from + at * 18));
  await sendApart(first, [...apart, ...apart.map((ts) => ts + 9)]);
  await Promise.all(race.rigs.map(({ stack }) => stack.drain()));

  const results = (await first.closeAt()).map(({ start, end, count, values }) => [
    seconds(start),
    seconds(end),
    count,
    values.total,
  ]);
  expect(results.sort()).toEqual([
    [0, 361, 40, 7020],
    [1000, 1361, 40, 47_020],
  ]);
  expect(race.conflicts).toBeGreaterThan(0);
});

it("lets each of sixteen ingestors on one hot key make progress, with no batch failing", async () => {
  const race = await racers(16);
  const [first] = race.rigs;
  await sendApart(
    first,
    Array.from({ length: 480 }, (_, at) => at),
  );
  await Promise.all(race.rigs.map(({ stack }) => stack.drain()));

  expect(race.rigs.filter(({ stack }) => stack.counts.accepted === 0)).toEqual([]);
  expect(race.rigs.flatMap(({ failures }) => failures)).toEqual([]);
  expect(await race.backend.queues.deadLetters.depth()).toEqual({ waiting: 0, inFlight: 0 });
  expect(await first.closeAt()).toMatchObject([{ count: 480 }]);
  expect(race.conflicts).toBeGreaterThan(0);
});
