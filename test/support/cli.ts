import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseLines } from "./files.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));
export const CLI = join(ROOT, "dist/cli.cjs");

/** Starts a program. `stdout` and `stderr` grow as it writes; `done` resolves when it has exited. */
export function launch(command, args, { cwd = ROOT, env = {} } = {}) {
  const child = spawn(command, args, { cwd, env: { ...process.env, ...env } });
  const running = { child, stdout: "", stderr: "", done: null };
  for (const name of ["stdout", "stderr"]) {
    child[name].setEncoding("utf8").on("data", (text) => {
      running[name] += text;
    });
  }
  child.stdin.on("error", () => {});
  running.done = once(child, "close").then(([code]) => ({
    code,
    stdout: running.stdout,
    stderr: running.stderr,
    get lines() {
      return parseLines(running.stdout);
    },
  }));
  return running;
}

export const startLull = (args, options) => launch(process.execPath, [CLI, ...args], options);

/** Runs the built command to its end. */
export function lull(args, { input = "", ...options } = {}) {
  const { child, done } = startLull(args, options);
  child.stdin.end(input);
  return done;
}

/** For `expect.poll`. The timeout only guards against a hang. */
export const PATIENTLY = { timeout: 120_000, interval: 50 };
