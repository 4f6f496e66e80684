// npm run bench -- [names of benchmarks] [--quick] [path of wikipedia-readers.csv]
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { partition } from "es-toolkit";
import { ruled, smallSite, threePipelines, wikipedia } from "./bills.js";
import { bursts } from "./bursts.js";
import { collector } from "./collector.js";
import { againstDuckDb, label, memory, order, report, scaling } from "./files.js";
import { ingestor } from "./ingestor.js";
import { backlog, chain, latency } from "./latency.js";
import { coldStart, smallRun } from "./start-up.js";
import { bot, busyKeys, idle, longSession, nexmark } from "./units.js";
import { corrected, correctedBot, history } from "./visitors.js";

const [flags, names] = partition(process.argv.slice(2), (word) => word === "--quick" || word.endsWith(".csv"));
const options = { quick: flags.includes("--quick"), wikipedia: flags.find((word) => word.endsWith(".csv")) };

const inFolder = (benchmark) => () => benchmark(folder, options);

const BENCHMARKS = {
  wikipedia,
  "small-site": smallSite,
  "three-pipelines": threePipelines,
  ruled,
  history,
  corrected,
  bot,
  "corrected-bot": correctedBot,
  "busy-keys": busyKeys,
  nexmark,
  "long-session": longSession,
  idle,
  latency,
  backlog,
  chain,
  bursts,
  ingestor,
  collector,
  "cold-start": inFolder(coldStart),
  "small-run": inFolder(smallRun),
  duckdb: inFolder(againstDuckDb),
  scaling: inFolder(scaling),
  order: inFolder(order),
  memory: inFolder(memory),
  label: inFolder(label),
  report: inFolder(report),
};

const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) throw new Error(`There is no benchmark ${unknown}; there are ${Object.keys(BENCHMARKS).join(", ")}.`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
const folder = mkdtempSync(join(tmpdir(), "lull-bench-"));
try {
  for (const name of names.length > 0 ? names : Object.keys(BENCHMARKS)) {
    console.log(name);
    await BENCHMARKS[name](options);
  }
} finally {
  rmSync(folder, { recursive: true });
}
