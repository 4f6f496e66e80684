import { closeSync, openSync, readFileSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { HOUR, MINUTE } from "../../shared/core/base/duration.js";
import { randomOf } from "../support/random.js";
import { compare, show, timeNode } from "./measure.js";

const USERS = 50_000;
const USERS_AT_ONCE = 1000;
const EVENTS_PER_SESSION = 10;
const START = Date.UTC(2020, 0, 1);

const CONFIG = {
  pipelines: {
    sessions: {
      key: "user",
      time: "ts",
      window: { type: "session", gap: "30m" },
      aggregates: { score: { sum: "score" } },
    },
  },
};

/** Each hour, a thousand users have a session each; their events come interleaved and up to a minute out of order. */
function generate(path, sessions) {
  const random = randomOf(6);
  const isCsv = path.endsWith(".csv");
  const file = openSync(path, "w");
  if (isCsv) writeSync(file, "user,ts,page,score\n");
  for (let first = 0; first < sessions; first += USERS_AT_ONCE) {
    const lines = Array.from({ length: USERS_AT_ONCE * EVENTS_PER_SESSION }, (_, at) => {
      const time =
        START + (first / USERS_AT_ONCE) * HOUR + Math.floor(at / USERS_AT_ONCE) * MINUTE + random.int(0, MINUTE - 1);
      const user = `user-${(first + (at % USERS_AT_ONCE)) % USERS}`;
      const event = {
        user,
        ts: new Date(time).toISOString(),
        page: `/item/${random.int(1, 999)}`,
        score: random.int(0, 99),
      };
      return isCsv ? Object.values(event).join(",") : JSON.stringify(event);
    });
    writeSync(file, `${lines.join("\n")}\n`);
  }
  closeSync(file);
  return path;
}

function lull(folder, input, ...flags) {
  const config = join(folder, "config.json");
  writeFileSync(config, JSON.stringify(CONFIG));
  return () =>
    timeNode(["dist/cli.cjs", "run", input, "--config", config, ...flags], {
      output: join(folder, "lull.out"),
      memory: true,
    });
}

const sessionsIn = (path, fieldsOf) =>
  readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => fieldsOf(JSON.parse(line)).join())
    .sort()
    .join("\n");

export function againstDuckDb(folder) {
  for (const [format, targets] of [
    ["jsonl", [2, 400]],
    ["csv", []],
  ]) {
    const input = generate(join(folder, `events.${format}`), 200_000);
    const theirs = join(folder, "duckdb.out");
    const [own, duck] = compare(5, lull(folder, input), () =>
      timeNode(["test/bench/duckdb.mjs", input, theirs], { memory: true }),
    );
    const ours = sessionsIn(join(folder, "lull.out"), (one) => [
      one.key,
      Date.parse(one.first),
      Date.parse(one.last),
      one.count,
      one.values.score,
    ]);
    if (ours !== sessionsIn(theirs, Object.values)) throw new Error("Lull and DuckDB found different sessions.");
    show(`${format}: lull run`, own.seconds, "s");
    show(`${format}: DuckDB`, duck.seconds, "s");
    show(`${format}: time over DuckDB's`, own.seconds / duck.seconds, "times", targets[0]);
    show(`${format}: peak memory`, own.megabytes, "MB", targets[1]);
    show(`${format}: DuckDB's peak memory`, duck.megabytes, "MB");
  }
}

export function scaling(folder) {
  const inputs = [200_000, 2_000_000].map((sessions) => generate(join(folder, `${sessions}.jsonl`), sessions));
  for (const flags of [[], ["--stream"]]) {
    const [small, large] = compare(3, ...inputs.map((input) => lull(folder, input, ...flags)));
    const name = ["lull run", ...flags].join(" ");
    show(`${name}: 20 million events`, large.seconds, "s");
    show(`${name}: time over 2 million's`, large.seconds / small.seconds, "times", 11);
    show(`${name}: peak memory, 2 million`, small.megabytes, "MB");
    show(`${name}: peak memory, 20 million`, large.megabytes, "MB");
  }
  for (const input of inputs) rmSync(input);
}

export function report(folder) {
  const input = generate(join(folder, "million.jsonl"), 1_000_000);
  const page = join(folder, "report.html");
  const [plain, withPage] = compare(1, lull(folder, input), lull(folder, input, "--html", page));
  show("without --html", plain.seconds, "s");
  show("with --html", withPage.seconds, "s");
  show("the page", statSync(page).size / 1000, "KB");
  rmSync(input);
}
