// npm run check:guards -- [words]: applies each edit to a copy of the source, and expects its test to fail.
import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { EDITS } from "./edits.js";

const copy = mkdtempSync(join(tmpdir(), "lull-guards-"));
for (const path of ["shared", "functions", "local", "test", "package.json", "tsconfig.json", "vitest.config.ts"]) {
  cpSync(path, join(copy, path), { recursive: true });
}
symlinkSync(resolve("node_modules"), join(copy, "node_modules"));

/** The first test of a file that fails. A file that does not even load has caught nothing. */
function failureIn(test) {
  const args = [
    "node_modules/vitest/vitest.mjs",
    "run",
    test,
    "--bail=1",
    "--reporter=json",
    "--outputFile=outcome.json",
  ];
  spawnSync(process.execPath, args, { cwd: copy });
  const [{ assertionResults }] = JSON.parse(readFileSync(join(copy, "outcome.json"), "utf8")).testResults;
  return assertionResults.find(({ status }) => status === "failed")?.fullName;
}

const words = process.argv.slice(2);
const chosen = EDITS.filter(({ guard }) => words.length === 0 || words.some((word) => guard.includes(word)));
let missed = 0;
try {
  for (const test of new Set(chosen.map((edit) => edit.test))) {
    if (failureIn(test)) throw new Error(`${test} fails with no edit.`);
  }
  for (const { guard, file, from, to, test } of chosen) {
    const source = readFileSync(file, "utf8");
    if (!source.includes(from)) throw new Error(`${file} no longer has the text of the edit for ${guard}.`);
    writeFileSync(join(copy, file), source.replace(from, to));
    const failure = failureIn(test);
    writeFileSync(join(copy, file), source);
    if (!failure) missed++;
    console.log(`Without ${guard}: ${failure ? `caught by "${failure}"` : "NOT CAUGHT"}`);
  }
} finally {
  rmSync(copy, { recursive: true });
}
console.log(`${chosen.length - missed} of ${chosen.length} edits were caught.`);
process.exitCode = missed > 0 ? 1 : 0;
