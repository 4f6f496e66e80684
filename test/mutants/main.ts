// npm run check:mutants -- SEED COUNT [--survivors] [--in PATTERN] [--tests PATTERN] [--quicker-than MS]
//
// Draws a sample of Stryker's mutants, and runs the tests against it, quickest first. A test runs with all the living
// mutants switched on at once, so survivors cost one pass between them. If it fails, they are halved until each
// culprit is alone. A mutant is killed only by a test that fails with it alone and passes without it. One mutant can
// hide another, which can only lower the score.

import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { chunk, compact, difference, groupBy, partition, sortBy, zip } from "es-toolkit";
import { bundle } from "./bundle.js";
import { filesIn, HOME, instrument, sha } from "./instrument.js";
import { Runner } from "./runner.js";

const MUTATED = ["shared/service", "shared/core/machine"];
const TESTS = ["service", "core/machine", "core/windows", "batch", "client"].map((name) => `test/shared/${name}`);
const UNMEASURED = { maxSteps: Number.MAX_SAFE_INTEGER, maxIdle: 20_000 };
/** In milliseconds. */
const QUICK = 60;
const LONGEST_RUN = 600_000;

const { values: options, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    survivors: { type: "boolean" },
    in: { type: "string", default: "" },
    tests: { type: "string", default: "" },
    "quicker-than": { type: "string", default: "Infinity" },
  },
});
const [seed, count] = positionals.map(Number);
if (!Number.isInteger(seed) || !(count > 0)) throw new Error("Usage: npm run check:mutants -- SEED COUNT");

const load = (name, otherwise) =>
  existsSync(join(HOME, name)) ? JSON.parse(readFileSync(join(HOME, name), "utf8")) : otherwise;
const save = (name, value) => writeFileSync(join(HOME, name), JSON.stringify(value));
const brief = (code) => code.replace(/\s+/g, " ").replace(/(?<=^.{110}).+/, "...");

const commit = String(execFileSync("git", ["describe", "--always", "--dirty", "--exclude=*"])).trim();
const instrumented = await instrument(filesIn(MUTATED, ".ts"));
const population = [...instrumented.values()]
  .flatMap(({ mutants }) => mutants)
  .filter(({ path }) => new RegExp(options.in).test(path));
const survivorsFile = `survivors-${seed}-${count}.json`;
const alive = new Set(
  options.survivors
    ? load(survivorsFile, []).filter((id) => population.some((mutant) => mutant.id === id))
    : sortBy(population, [({ id }) => sha(`${seed} ${id}`)])
        .slice(0, count)
        .map(({ id }) => id),
);
const drawn = alive.size;
if (drawn === 0) throw new Error("That sample has no survivors on record.");

const testFiles = [...filesIn([...TESTS, "test/functions"], ".test.ts"), "test/mutants/seeds.ts"].filter((path) =>
  new RegExp(options.tests).test(path),
);
const script = join(HOME, `tests-${seed}.js`);
await bundle(testFiles, instrumented, alive, script);
const runner = new Runner(script);

/** What a test costs with no mutant, if it passes. */
async function measure({ file, name }) {
  const cost = await runner.run({ file, name, ...UNMEASURED }, LONGEST_RUN);
  if (cost.failure) console.warn(`Left out, as it fails by itself: ${name}: ${cost.failure}`);
  return cost.failure ? undefined : cost;
}

/** The tests that pass with no mutant, and what each costs. Costs are kept, since they only set the order and limits. */
async function measureTests() {
  const costs = load("costs.json", {});
  const tests = [];
  for (const file of testFiles) {
    const { names = [], failure } = await runner.run({ file, ...UNMEASURED }, LONGEST_RUN);
    if (failure) console.warn(`Left out, as it does not load: ${file}: ${failure}`);
    for (const name of names) {
      const cost = costs[name] ?? (await measure({ file, name }));
      if (cost) tests.push({ file, name, cost });
    }
    for (const { name, cost } of tests) costs[name] = cost;
    save("costs.json", costs);
  }
  const slowest = Number(options["quicker-than"]);
  return sortBy(tests, [({ cost }) => cost.cpu + cost.idle]).filter(({ cost }) => cost.cpu + cost.idle < slowest);
}

const runWith = ({ file, name, cost: { steps, idle, cpu } }, active) =>
  runner.run(
    { file, name, active, maxSteps: 10 * steps + 100_000, maxIdle: 3 * idle + 500 },
    30_000 + 30 * cpu + 3 * idle,
  );

/** The mutants of a group that each fail the test alone. */
async function culpritsAmong(test, group) {
  const culprits = [];
  for (let untried = group; untried.length > 0; ) {
    const { failure, reached } = await runWith(test, untried);
    if (!failure || reached.length === 0) break;
    if (reached.length === 1) culprits.push(...reached);
    else
      for (const half of chunk(reached, Math.ceil(reached.length / 2)))
        culprits.push(...(await culpritsAmong(test, half)));
    untried = difference(untried, reached);
  }
  return culprits;
}

/** The living mutants, in groups that hold one of each line at most, since one may replace the code of another. */
function livingGroups() {
  const living = population.filter(({ id }) => alive.has(id));
  const lines = Object.values(groupBy(living, ({ path, line }) => `${path}:${line}`));
  return zip(...lines).map((group) => compact(group).map(({ id }) => id));
}

async function killedBy(test) {
  const culprits = [];
  for (const group of livingGroups()) culprits.push(...(await culpritsAmong(test, group)));
  if (culprits.length === 0) return [];
  const cost = await measure(test);
  if (!cost) return [];
  // The cost that was kept may be from before an edit, and its limits too tight for any mutant.
  return cost.steps > 2 * test.cost.steps ? killedBy({ ...test, cost }) : culprits;
}

const tests = await measureTests();
// The quick tests have a second turn, once most of the mutants that could hide others are gone.
const [quick, slow] = partition(tests, ({ cost }) => cost.cpu + cost.idle < QUICK);
const turns = [...quick, ...quick, ...slow];
for (const [at, test] of turns.entries()) {
  if (at % 200 === 0) console.warn(`${at} of ${turns.length} turns taken, ${alive.size} mutants alive`);
  for (const id of await killedBy(test)) alive.delete(id);
  save(survivorsFile, [...alive]);
}
runner.close();
save(survivorsFile, [...alive]);

for (const { path, line, original, replacement } of population.filter(({ id }) => alive.has(id)))
  console.log(`${path}:${line}  ${brief(original)}  ==>  ${brief(replacement)}`);
const killed = drawn - alive.size;
console.log(
  `${tests.length} tests killed ${killed} of ${drawn} ${options.survivors ? "earlier survivors" : "mutants"}`,
  `(${((100 * killed) / drawn).toFixed(1)}%). Seed ${seed}, ${population.length} mutants in all, commit ${commit}.`,
);
