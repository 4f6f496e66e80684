import { spawnSync } from "node:child_process";
import { closeSync, openSync } from "node:fs";

export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];

// A worker thread loads this too, and must stay silent.
const USAGE = `data:text/javascript,import { writeSync } from "node:fs"; import { isMainThread } from "node:worker_threads"; if (isMainThread) process.on("exit", () => writeSync(3, JSON.stringify(process.resourceUsage())))`;

/** Runs Node to its end, and gives its wall time and, if asked, its peak memory and the CPU time of all its threads. */
export function timeNode(args, { output, memory = false } = {}) {
  const out = output ? openSync(output, "w") : "ignore";
  const start = performance.now();
  const child = spawnSync(process.execPath, [...(memory ? ["--import", USAGE] : []), ...args], {
    stdio: ["ignore", out, "pipe", "pipe"],
    // Loading extra certificates would slow Node's own start, and so flatter every ratio.
    env: { ...process.env, NODE_EXTRA_CA_CERTS: undefined },
  });
  const seconds = (performance.now() - start) / 1000;
  if (output) closeSync(out);
  if (child.status !== 0) throw new Error(`node ${args.join(" ")} failed:\n${child.stderr}`);
  const { maxRSS, userCPUTime, systemCPUTime } = memory ? JSON.parse(child.output[3]) : {};
  return { seconds, megabytes: maxRSS / 1024, cpu: (userCPUTime + systemCPUTime) / 1e6 };
}

/** Medians of commands that take turns, so that a busy spell on the machine slows them alike. */
export function compare(rounds, ...commands) {
  const runs = Array.from({ length: rounds }, () => commands.map((command) => command()));
  return commands.map((_, at) => ({
    seconds: median(runs.map((round) => round[at].seconds)),
    cpu: median(runs.map((round) => round[at].cpu)),
    megabytes: median(runs.map((round) => round[at].megabytes)),
  }));
}

/** Prints a figure; one that misses its target fails the run. */
export function show(name, value, unit, target) {
  const isMissed = value > target;
  const verdict = target === undefined ? "" : `${isMissed ? "MISSES" : "meets"} the target of ${target}`;
  console.log(
    `  ${name.padEnd(52)} ${String(Number(value.toPrecision(3))).padStart(8)} ${unit.padEnd(12)} ${verdict}`.trimEnd(),
  );
  if (isMissed) process.exitCode = 1;
}
