import { describe, expect, it } from "vitest";
import { startEmulators } from "../../local/emulators.js";
import { tableWith } from "../support/rig.js";
import { FAULTS } from "./faults.js";
import { STORIES } from "./scenario.js";
import { checkSeed } from "./verdict.js";

const seeds = (count) => Array.from({ length: count }, (_, at) => at + 1);
const replayable = (seed, options) =>
  checkSeed(seed, options).catch((error) => {
    throw new Error(`Replay with: npm run simulation -- ${seed}`, { cause: error });
  });

it("keeps every invariant over 200 seeds, in which every story is played and every kind of fault strikes", async () => {
  const played = [];
  for (const seed of seeds(200)) played.push(await replayable(seed));
  played.push(await replayable(1, { story: "crowd" }));
  expect(new Set(played.flatMap(({ injected }) => [...injected]))).toEqual(new Set(FAULTS));
  expect(new Set(played.map(({ story }) => story))).toEqual(new Set(STORIES));
  expect(played.filter(({ deadLetters }) => deadLetters > 0)).not.toEqual([]);
});

it("replays a seed exactly", async () => {
  expect(await checkSeed(7)).toEqual(await checkSeed(7));
});

it.each([1, 2, 4])("keeps them over the emulators, through the SDK: seed %i", async (seed) => {
  const emulated = await startEmulators();
  try {
    expect((await checkSeed(seed, { emulated })).outcome.results).not.toEqual([]);
  } finally {
    await emulated.close();
  }
});

describe("turns red", () => {
  const withPut = (sk, put) => (table) =>
    tableWith(table, {
      put: (item, expected) => (item.sk.startsWith(sk) ? put(table, item, expected) : table.put(item, expected)),
    });
  const forgetting = (part) =>
    withPut("head", (table, item, expected) =>
      table.put({ ...item, body: JSON.stringify({ ...JSON.parse(item.body), [part]: undefined }) }, expected),
    );
  async function multiplying(table, item) {
    for (const copy of seeds(50)) await table.put({ ...item, pk: `${item.pk}#${copy}` });
    return table.put(item);
  }
  const WRONG_RESULTS = /differs from a run without faults|does not hold each event once|does not add up/;

  it.each([
    ["without the write condition", withPut("head", (table, item) => table.put(item)), WRONG_RESULTS],
    ["without the ids seen", forgetting("ids"), WRONG_RESULTS],
    ["without the outbox", forgetting("outbox"), WRONG_RESULTS],
    ["without timers", withPut("timer#", async () => true), /pending after the deadline: .* head/],
    ["without receipts", withPut("sent", async () => true), /has an outbox and no timer/],
    ["when writes multiply", withPut("sent", multiplying), /over the budget/],
  ])("%s", async (_, sabotage, expected) => {
    let messages = "";
    for (const seed of seeds(20)) {
      await checkSeed(seed, { sabotage }).catch(({ message }) => {
        messages += `${message}\n`;
      });
      if (expected.test(messages)) break;
    }
    expect(messages).toMatch(expected);
  });
});
