// Runs one test at a time, each on fresh modules, with the mutants that it is told to switch on.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { setTimeout } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { compileFunction } from "node:vm";
import { attempt, memoize } from "es-toolkit";
import { createCollector } from "./collect.js";

const evaluate = compileFunction(`"use strict";${readFileSync(process.argv[2], "utf8")}`, ["harness"]);
const require = createRequire(import.meta.url);

/** The bundle takes all that a package exports for its default export. */
const packageOf = memoize((path) => {
  const found = attempt(() => require(path))[1] ?? require(fileURLToPath(import.meta.resolve(path)));
  return typeof found.default === "function" && found.__esModule ? Object.assign(found.default, found) : found;
});

const idleTime = () => performance.eventLoopUtilization().idle;

// Only whether a property fails is of interest, and not its smallest case.
packageOf("fast-check").configureGlobal({ endOnFailure: true });
// Some of Vitest's matchers look for its worker.
globalThis.__vitest_worker__ = { config: {}, metaEnv: process.env, environment: { name: "node" } };
// What an earlier run has left going is stopped by a throw, which no one awaits.
process.on("unhandledRejection", () => {});

/** With no `name`, it only lists the file's tests. Limits are in steps and idle time, which a busy machine leaves alone. */
async function run({ file, name, active = [], maxSteps, maxIdle }) {
  const { vitest, testsOf } = createCollector();
  const [switchedOn, reached] = [new Set(active), new Set()];
  const [idleBefore, cpuBefore] = [idleTime(), process.cpuUsage()];
  let [steps, limit] = [0, maxSteps];
  const harness = {
    require: (path) => (path === "vitest" ? vitest : packageOf(path)),
    isActive: (id) => switchedOn.has(id) && !!reached.add(id),
    step() {
      if (++steps > limit) throw "It takes too many steps.";
    },
  };
  async function test() {
    evaluate(harness);
    const tests = await testsOf(file, harness.files[file]);
    if (name === undefined) return { names: tests.map((one) => one.name) };
    await tests.find((one) => one.name === name).run();
    return {};
  }
  async function watch() {
    while (limit > 0 && idleTime() - idleBefore <= maxIdle) await setTimeout(50);
    throw "It waits for ever.";
  }
  const outcome = await Promise.race([test(), watch()]).catch((error) => ({ failure: String(error).slice(0, 200) }));
  if (steps > limit) outcome.failure = "It takes too many steps.";
  limit = 0;
  vitest.vi.restoreAllMocks().unstubAllEnvs();
  const { user, system } = process.cpuUsage(cpuBefore);
  return { ...outcome, reached: [...reached], steps, idle: idleTime() - idleBefore, cpu: (user + system) / 1000 };
}

process.on("message", async (request) => process.send(await run(request)));
process.on("disconnect", () => process.exit());
