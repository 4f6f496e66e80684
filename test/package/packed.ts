import { execFileSync } from "node:child_process";
import { cpSync, existsSync, mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ROOT } from "../support/cli.js";
import { folderOf } from "../support/files.js";

const manifestIn = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

/** Packs a copy with no scripts, since `npm pack` here would rebuild `dist` under the other tests. */
export function packInto(destination) {
  const { scripts, ...manifest } = manifestIn(ROOT);
  const copy = folderOf({ "package.json": JSON.stringify(manifest) });
  for (const path of [...manifest.files, "README.md", "LICENSE"])
    cpSync(join(ROOT, path), join(copy, path), { recursive: true });
  execFileSync("npm", ["pack", "--silent", "--pack-destination", destination], { cwd: copy });
}

/** `npm install` without a registry: a tarball is unpacked, and other packages are linked from this checkout. */
export function installOffline(project, wanted) {
  const isTarball = wanted.endsWith(".tgz");
  const folder = join(project, "node_modules", isTarball ? "lull-sessions" : wanted);
  if (existsSync(folder)) return;
  mkdirSync(isTarball ? folder : dirname(folder), { recursive: true });
  if (isTarball) execFileSync("tar", ["-xzf", resolve(project, wanted), "--strip-components=1", "-C", folder]);
  else symlinkSync(join(ROOT, "node_modules", wanted), folder);

  const { name, bin = {}, dependencies } = manifestIn(folder);
  mkdirSync(join(project, "node_modules/.bin"), { recursive: true });
  for (const [command, path] of Object.entries(typeof bin === "string" ? { [name]: bin } : bin))
    symlinkSync(join(folder, path), join(project, "node_modules/.bin", command));
  if (isTarball) for (const dependency of Object.keys(dependencies)) installOffline(project, dependency);
}
