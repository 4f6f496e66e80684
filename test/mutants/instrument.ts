// Has Stryker's instrumenter list the mutants of each file, and put a switch for each into its code.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { pathToFileURL } from "node:url";

/** Stryker is installed here on first use, so that it is no dependency of the project. */
export const HOME = resolve(".lull/mutants");
const [STRYKER, VERSION] = ["@stryker-mutator/instrumenter", "9.0.1"];

export const filesIn = (folders, ending) =>
  folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
    .filter((path) => path.endsWith(ending))
    .sort();

export const sha = (text) => createHash("sha256").update(text).digest("hex");

async function loadStryker() {
  const entry = join(HOME, "node_modules", STRYKER, "dist/src/index.js");
  if (!existsSync(entry))
    execFileSync("npm", ["install", "--prefix", HOME, "--ignore-scripts", `${STRYKER}@${VERSION}`], {
      stdio: "inherit",
    });
  const { Instrumenter } = await import(pathToFileURL(entry).href);
  return new Instrumenter({ debug() {}, info() {}, warn: console.warn, isDebugEnabled: () => false });
}

/** A mutant's id comes from its text and not its line, so it outlasts edits elsewhere in the file. */
async function instrumentFile(path, content) {
  const options = { plugins: null, excludedMutations: [], ignorers: [] };
  const { files, mutants } = await (await loadStryker()).instrument([{ name: path, content, mutate: true }], options);
  const lines = content.split("\n");
  const repeats = new Map();
  const described = mutants.map(({ location: { start, end }, replacement }) => {
    const spanned = lines.slice(start.line, end.line + 1).join("\n");
    const original = spanned.slice(start.column, spanned.length - lines[end.line].length + end.column);
    const text = [path, spanned, start.column, original, replacement].join("\n");
    repeats.set(text, (repeats.get(text) ?? 0) + 1);
    return { id: sha(text + repeats.get(text)).slice(0, 10), path, line: start.line + 1, original, replacement };
  });
  return { code: files[0].content, mutants: described };
}

/** Each file's code and mutants. Stryker numbers the switches in a file by their mutants' places in its list. */
export async function instrument(paths) {
  mkdirSync(join(HOME, "files"), { recursive: true });
  const files = new Map();
  for (const path of paths) {
    const content = readFileSync(path, "utf8");
    const kept = join(HOME, "files", sha(path + content));
    if (!existsSync(kept)) writeFileSync(kept, JSON.stringify(await instrumentFile(path, content)));
    files.set(resolve(path), JSON.parse(readFileSync(kept, "utf8")));
  }
  return files;
}

/** Keeps the switches of the sample alone. Stryker's coverage counters become steps, by which a hang is noticed. */
export const withSwitches = ({ code, mutants }, sample) =>
  code
    .replace(/stryMutAct_9fa48\("(\d+)"\)/g, (_, at) =>
      sample.has(mutants[at].id) ? `harness.isActive("${mutants[at].id}")` : "false",
    )
    .replace(/stryCov_9fa48\("[\d", ]+\)/g, "harness.step()");
