import assert from "node:assert/strict";
import { omit, pickBy, sortBy, sumBy } from "es-toolkit";
import { groupBy } from "../../shared/core/base/collections.js";
import { MINUTE } from "../../shared/core/base/duration.js";
import { ResultLedger, run } from "../../shared/index.js";
import { isExact } from "./pipelines.js";
import { World } from "./world.js";

const CONTROL = ["control", "definitions"];
const of = (names, outputs) => outputs.filter(({ pipeline }) => names.includes(pipeline));
const rejectTexts = (rejects) => rejects.map(({ reason, event }) => `${reason} ${event.n}`).sort();

/** What a consumer is left with after dropping repeated ids. */
function distinct(bodies) {
  return [...groupBy(bodies, (body) => JSON.parse(body).id).values()].map((copies) => {
    assert.deepEqual([...new Set(copies)], [copies[0]], "a resent message differs from the first");
    return JSON.parse(copies[0]);
  });
}

function surviving(results) {
  const ledger = new ResultLedger();
  for (const result of results) ledger.add(result);
  return ledger.results;
}

/**
 * A deploy may change when a window is sealed. Release 0.1.0 made its ids from the text of functions, and a chain makes
 * them from the upstream that it had when it started.
 */
function comparable({ story }, results) {
  const varying = { lateness: ["final"], upgrade: ["id"], repoint: ["id"] }[story] ?? [];
  const entries = results.map((result) => [
    JSON.stringify([result.key, result.start, result.end, result.id]),
    omit(result, varying),
  ]);
  return entries.sort(([a], [b]) => (a < b ? -1 : 1)).map(([, result]) => result);
}

function checkConserved({ scenario, excused }, names, results, refused) {
  const { messages, isLive } = scenario;
  const [name] = names;
  const held = names.map((one) => surviving(of([one], results)).flatMap(({ values }) => values.events));
  for (const own of held) assert.deepEqual(own, [...new Set(own)], `${name} does not hold each event once`);
  const sent = messages.flatMap(({ events, body }) => events.map((event) => ({ ...event, body })));
  for (const [n, copies] of groupBy(sent, (event) => event.n)) {
    const isHeld = held.some((own) => own.includes(n));
    const late = refused.filter(({ event }) => event.n === n).length;
    assert.ok(isHeld || late > 0, `${name} does not hold each event once: ${n} has vanished`);
    // Each of a producer's copies is judged by itself, and by a renamed pipeline under both its names.
    assert.ok(
      Number(isHeld) + late <= copies.length * names.length,
      `${name} does not hold each event once: ${n} is also rejected`,
    );
    // A manual watermark knows nothing of arrival times.
    const wasMadeLate = copies.some(
      ({ straggler, body }) => straggler || (isLive ? excused.has(body) : name === "untimed"),
    );
    // Under a second name, a redelivery is a new event.
    assert.ok(
      late === 0 || wasMadeLate || (isHeld && names.length > 1),
      `${name} took the punctual event ${n} for late`,
    );
  }
}

/** Whichever events were late, what stands of corrected sessions is what a file of the others gives. */
async function checkCorrected({ messages, configs }, results) {
  const standing = surviving(results);
  const held = new Set(standing.flatMap(({ values }) => values.events));
  const events = messages.flatMap(({ events }) => events).filter(({ n }) => held.has(n));
  const file = await run({ pipelines: { corrected: configs[0].pipelines.corrected } }, events);
  const shown = (some) => sortBy(some, ["first"]).map((result) => omit(result, ["id", "timing", "final", "replaces"]));
  assert.deepEqual(shown(standing), shown(file.results), "corrected differs from a file of its events");
}

/** Counters may miss work after a fault, but never count an event as accepted twice. Without one they are exact. */
function checkCounts({ scenario, counts }, outcome, faultless) {
  const [{ pipelines }] = scenario.configs;
  const isAllExact = Object.entries(pipelines).every(([name, { from }]) => isExact(from ?? name));
  if (isAllExact) assert.ok(counts.accepted <= faultless.counts.accepted, "more events were accepted than there are");
  if (!scenario.isFaultless) return;
  const sent = { results: outcome.results.length, rejected: outcome.rejects.length };
  const unreadable = scenario.messages.filter(({ isBroken }) => isBroken).length;
  const expected = isAllExact ? { ...faultless.counts, rejected: faultless.counts.rejected + unreadable } : counts;
  assert.deepEqual(counts, { ...expected, ...sent }, "the counters are not the true ones");
  for (const bodies of [outcome.results, outcome.rejects])
    assert.equal(new Set(bodies).size, bodies.length, "a message was sent twice without a fault");
}

/** What a seed may spend grows only in step with its events, its time and its faults. */
function checkBudget({ scenario, faults }, { writeUnits, mostItems, duration }) {
  const events = sumBy(scenario.messages, (message) => message.events.length);
  const work = events * Object.keys(scenario.configs.at(-1).pipelines).length;
  // Corrected sessions keep a summary each until they are sealed, and those fill pages of any size.
  const isPaging = scenario.settings.sizes.page < 1000 || "corrected" in scenario.configs[0].pipelines;
  // Each try at a key that cannot be written leaves its pages, until their intent is cleared away.
  const abandoned = isPaging && scenario.story === "poison" ? work * 12 : 0;
  const budget = {
    writeUnits: work * (isPaging ? 40 : 8) + (duration / MINUTE) * 20 + faults.count * (isPaging ? 12 : 4),
    mostItems: work * (isPaging ? 12 : 2) + 20 + faults.count * (isPaging ? 2 : 1) + abandoned,
  };
  assert.ok(writeUnits <= budget.writeUnits, `${writeUnits} write units are over the budget of ${budget.writeUnits}`);
  assert.ok(mostItems <= budget.mostItems, `${mostItems} items are over the budget of ${budget.mostItems}`);
}

/** Plays one seed, and throws if an invariant is broken. Answers with what happened in it. */
export async function checkSeed(seed, options) {
  const world = new World(seed, options);
  const outcome = await world.play();
  const { scenario } = world;
  const { configs, messages } = scenario;
  // A chain's new upstream is a twin of its old one, and gives the same windows.
  const pipelines = omit(configs[0].pipelines, ["twin"]);
  const after = configs.at(-1);
  const [results, rejects] = [distinct(outcome.results), distinct(outcome.rejects)];
  const exact = pickBy(pipelines, ({ from }, name) => isExact(from ?? name));
  const faultless =
    Object.keys(exact).length > 0 &&
    (await run(
      { pipelines: exact },
      messages.flatMap(({ events }) => events),
    ));
  const namesOf = (name) => (name in after.pipelines ? [name] : [name, "renamed"]);

  for (const [name, { from }] of Object.entries(pipelines)) {
    const own = of(namesOf(name), results);
    const refused = of(namesOf(name), rejects).filter(({ reason }) => reason !== "bad_json");
    if (isExact(from ?? name)) {
      const expected = comparable(scenario, of([name], faultless.results));
      assert.deepEqual(comparable(scenario, own), expected, `${name} differs from a run without faults`);
      assert.deepEqual(rejectTexts(refused), rejectTexts(of([name], faultless.rejects)), `${name} has other rejects`);
    } else if (from) {
      assert.deepEqual(refused, [], "an upstream window came late");
      const upstream = sumBy(surviving(of(namesOf(from), results)), ({ count }) => count);
      assert.equal(
        sumBy(own, ({ values }) => values.events),
        upstream,
        `${name} does not add up to its upstream`,
      );
    } else checkConserved(world, namesOf(name), own, refused);
    if (name === "corrected" && !["rules", "rename"].includes(scenario.story)) await checkCorrected(scenario, own);
  }
  const unreadable = rejects.filter(({ reason }) => reason === "bad_json");
  assert.equal(
    new Set(unreadable.map(({ event }) => event)).size,
    messages.filter(({ isBroken }) => isBroken).length,
    "a broken line was not rejected once",
  );
  assert.deepEqual(world.breaches, [], `an invariant was broken: ${world.breaches[0]}`);
  assert.deepEqual(outcome.afterDeadline, [], "a message came after all was thought to be out");
  checkCounts(world, outcome, faultless);
  checkBudget(world, outcome.bill);
  const left = outcome.items.filter(({ pk, expires }) => !CONTROL.includes(pk) && expires === undefined);
  assert.deepEqual(left, [], "the table did not drain");
  assert.deepEqual(world.errors, [], `a handler failed of its own accord: ${world.errors[0]?.message}`);
  return {
    injected: world.faults.injected,
    story: scenario.story,
    deadLetters: world.queues.input.deadLetters,
    outcome,
  };
}
