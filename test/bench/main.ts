// npm run bench -- [names of benchmarks] [path of wikipedia-readers.csv]
import { mkdtempSync, rmSync } from "node:fs";
import { cpus, tmpdir } from "node:os";
import { join } from "node:path";
import { partition } from "es-toolkit";
import { againstDuckDb, report, scaling } from "./files.js";
import { ingestor } from "./ingestor.js";
import { latency } from "./latency.js";
import { coldStart, smallRun } from "./start-up.js";
import { idle, longSession, nexmark, wikipedia } from "./units.js";

const [[wikipediaPath], names] = partition(process.argv.slice(2), (word) => word.endsWith(".csv"));

const BENCHMARKS = {
  wikipedia: () => wikipedia(wikipediaPath),
  nexmark,
  "long-session": longSession,
  idle,
  latency,
  ingestor,
  "cold-start": coldStart,
  "small-run": smallRun,
  duckdb: againstDuckDb,
  scaling,
  report,
};

const unknown = names.find((name) => !Object.hasOwn(BENCHMARKS, name));
if (unknown) throw new Error(`There is no benchmark ${unknown}; there are ${Object.keys(BENCHMARKS).join(", ")}.`);

console.log(`Node ${process.version}, ${cpus().length} cores of ${cpus()[0].model}`);
const folder = mkdtempSync(join(tmpdir(), "lull-bench-"));
try {
  for (const name of names.length > 0 ? names : Object.keys(BENCHMARKS)) {
    console.log(name);
    await BENCHMARKS[name](folder);
  }
} finally {
  rmSync(folder, { recursive: true });
}
