import assert from "node:assert/strict";
import { sumBy } from "es-toolkit";
import { groupBy } from "../../shared/core/base/collections.js";
import { ResultLedger, run } from "../../shared/index.js";
import { isExact } from "./scenario.js";
import { World } from "./world.js";

const CONTROL = ["control", "definitions"];
const byId = (a, b) => (a.id < b.id ? -1 : 1);
const ascending = (a, b) => a - b;
const of = (name, outputs) => outputs.filter(({ pipeline }) => pipeline === name);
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

/** Plays one seed, and throws if an invariant is broken. Answers with the faults that struck. */
export async function checkSeed(seed, options) {
  const world = new World(seed, options);
  const outcome = await world.play();
  const { config, messages } = world.scenario;
  const events = messages.flatMap((message) => message.events);
  const [results, rejects] = [distinct(outcome.results), distinct(outcome.rejects)];
  const faultless = await run(config, events);

  for (const [name, { from }] of Object.entries(config.pipelines)) {
    const own = of(name, results);
    const refused = of(name, rejects).filter(({ reason }) => reason !== "bad_json");
    if (isExact(from ?? name)) {
      assert.deepEqual(
        own.sort(byId),
        of(name, faultless.results).sort(byId),
        `${name} differs from a run without faults`,
      );
      assert.deepEqual(rejectTexts(refused), rejectTexts(of(name, faultless.rejects)), `${name} has other rejects`);
    } else if (from) {
      const upstream = sumBy(surviving(of(from, results)), ({ count }) => count);
      assert.equal(
        sumBy(own, ({ values }) => values.events),
        upstream,
        `${name} does not add up to its upstream`,
      );
      assert.deepEqual(refused, [], "an upstream window came late");
    } else {
      const held = surviving(own).flatMap(({ values }) => values.events);
      const late = refused.map(({ event }) => event.n);
      const all = [...new Set(events.map(({ n }) => n))];
      assert.deepEqual(
        [...held, ...late].sort(ascending),
        all.sort(ascending),
        `${name} does not hold each event once`,
      );
    }
  }
  const unreadable = rejects.filter(({ reason }) => reason === "bad_json");
  assert.equal(
    unreadable.length,
    messages.filter(({ isBroken }) => isBroken).length,
    "a broken line was not rejected once",
  );
  const left = outcome.items.filter(({ pk, expires }) => !CONTROL.includes(pk) && expires === undefined);
  assert.deepEqual(left, [], "the table did not drain");
  assert.deepEqual(world.errors, [], "a handler failed of its own accord");
  return { injected: world.faults.injected, outcome };
}
