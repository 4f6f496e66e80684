import { describe, expect, it } from "vitest";
import { startEmulators } from "../../local/emulators.js";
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
  const withPut = (put) => (table) => ({
    get: (...args) => table.get(...args),
    list: table.list,
    delete: (...args) => table.delete(...args),
    due: (query) => table.due(query),
    put: (item, expected) => (item.sk === "head" ? put(table, item, expected) : table.put(item, expected)),
  });
  const forgetting = (part) =>
    withPut((table, item, expected) =>
      table.put({ ...item, body: JSON.stringify({ ...JSON.parse(item.body), [part]: undefined }) }, expected),
    );

  it.each([
    ["the write condition", withPut((table, item) => table.put(item))],
    ["the ids seen", forgetting("ids")],
    ["the outbox", forgetting("outbox")],
  ])("without %s", async (_, sabotage) => {
    const messages = [];
    for (const seed of seeds(12)) await checkSeed(seed, { sabotage }).catch(({ message }) => messages.push(message));
    // Wrong results, and not just leftover items.
    expect(messages.join("\n")).toMatch(
      /differs from a run without faults|does not hold each event once|does not add up/,
    );
  });
});
