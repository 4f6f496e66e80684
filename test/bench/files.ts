import { closeSync, openSync, readFileSync, rmSync, statSync, writeFileSync, writeSync } from "node:fs";
import { join } from "node:path";
import { chunk, range } from "es-toolkit";
import { HOUR, MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { randomOf } from "../support/random.js";
import { compare, show, timeNode } from "./measure.js";

const USERS = 50_000;
const USERS_AT_ONCE = 1000;
const EVENTS_PER_SESSION = 10;
const START = Date.UTC(2020, 0, 1);

/** With five, the ratio of two commands that each use both cores strays by a sixth. */
const ROUNDS = 15;

const SESSIONS = {
  key: "user",
  time: "ts",
  window: { type: "session", gap: "30m" },
  aggregates: { score: { sum: "score" } },
};

/** As in the shipped `lull.config.ts`. */
const WITH_ID_AND_LIST = {
  ...SESSIONS,
  id: "eventId",
  aggregates: { ...SESSIONS.aggregates, pages: { list: "page" } },
};

/** As long as a UUID. */
const idOf = (number) => String(number).padStart(36, "0");

/** Each hour, a thousand users have a session each; their events come interleaved and up to a minute out of order. */
function generate(path, sessions, moreFields = () => ({})) {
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
        ...moreFields(first * EVENTS_PER_SESSION + at),
      };
      return isCsv ? Object.values(event).join(",") : JSON.stringify(event);
    });
    writeSync(file, `${lines.join("\n")}\n`);
  }
  closeSync(file);
  return path;
}

function writeEvents(path, count, eventAt) {
  const file = openSync(path, "w");
  for (const numbers of chunk(range(count), 10_000))
    writeSync(file, numbers.map((at) => `${JSON.stringify(eventAt(at))}\n`).join(""));
  closeSync(file);
  return path;
}

/** Each event is of any of 200,000 keys, a millisecond after the last, and up to 20 seconds out of order. */
function generateScattered(path) {
  const random = randomOf(7);
  return writeEvents(path, 2_000_000, (at) => ({
    user: `u${random.int(0, 199_999)}`,
    ts: 1_700_000_000_000 + at - random.int(0, 20 * SECOND),
    page: `/p/${random.int(0, 99)}`,
    value: random.int(0, 99),
  }));
}

const lull = (folder, input, ...flags) => lullWith(SESSIONS, folder, input, ...flags);

function lullWith(pipeline, folder, input, ...flags) {
  const config = join(folder, "config.json");
  return () => {
    writeFileSync(config, JSON.stringify({ pipelines: { sessions: pipeline } }));
    return timeNode(["dist/cli.cjs", "run", input, "--config", config, ...flags], {
      output: join(folder, "lull.out"),
      memory: true,
    });
  };
}

const sessionsIn = (path, fieldsOf) =>
  readFileSync(path, "utf8")
    .trim()
    .split("\n")
    .map((line) => fieldsOf(JSON.parse(line)).join())
    .sort()
    .join("\n");

export function againstDuckDb(folder, { quick }) {
  const usual = (path) => generate(path, 200_000);
  for (const [name, write, [field, ...timeKind], targets] of [
    ["iso.jsonl", usual, ["score"], [2, 400]],
    ["iso.csv", usual, ["score"], []],
    ["epoch.jsonl", generateScattered, ["value", "epoch"], [2, 400]],
  ]) {
    const input = write(join(folder, name));
    const theirs = join(folder, "duckdb.out");
    const pipeline = { ...SESSIONS, aggregates: { score: { sum: field } } };
    const [own, duck] = compare(quick ? 1 : ROUNDS, lullWith(pipeline, folder, input), () =>
      timeNode(["test/bench/duckdb.mjs", input, theirs, field, ...timeKind], { memory: true }),
    );
    const ours = sessionsIn(join(folder, "lull.out"), (one) => [
      one.key,
      Date.parse(one.first),
      Date.parse(one.last),
      one.count,
      one.values.score,
    ]);
    if (ours !== sessionsIn(theirs, Object.values)) throw new Error("Lull and DuckDB found different sessions.");
    show(`${name}: lull run`, own.seconds, "s");
    show(`${name}: DuckDB`, duck.seconds, "s");
    show(`${name}: time over DuckDB's`, own.seconds / duck.seconds, "times", targets[0]);
    show(`${name}: CPU time over DuckDB's`, own.cpu / duck.cpu, "times");
    show(`${name}: peak memory`, own.megabytes, "MB", targets[1]);
    show(`${name}: DuckDB's peak memory`, duck.megabytes, "MB");
  }
}

export function scaling(folder, { quick }) {
  const inputs = [200_000, 2_000_000].map((sessions) => generate(join(folder, `${sessions}.jsonl`), sessions));
  for (const flags of [[], ["--stream"]]) {
    const [small, large] = compare(quick ? 1 : 3, ...inputs.map((input) => lull(folder, input, ...flags)));
    const name = ["lull run", ...flags].join(" ");
    show(`${name}: 20 million events`, large.seconds, "s");
    show(`${name}: time over 2 million's`, large.seconds / small.seconds, "times", 11);
    show(`${name}: peak memory, 2 million`, small.megabytes, "MB");
    show(`${name}: peak memory, 20 million`, large.megabytes, "MB");
  }
  for (const input of inputs) rmSync(input);
}

export function report(folder, { quick }) {
  const input = generate(join(folder, "events.jsonl"), 200_000);
  const page = join(folder, "report.html");
  const [plain, withPage] = compare(quick ? 1 : ROUNDS, lull(folder, input), lull(folder, input, "--html", page));
  show("without --html", plain.seconds, "s");
  show("with --html", withPage.seconds / plain.seconds, "times", 1.2);
  show("with --html: CPU time", withPage.cpu / plain.cpu, "times");
  show("with --html: peak memory", withPage.megabytes, "MB");
  show("the page", statSync(page).size / 1000, "KB");
}

export function label(folder, { quick }) {
  for (const [extension, format] of [
    ["jsonl", "ndjson"],
    ["csv", "csv"],
  ]) {
    const input = generate(join(folder, `events.${extension}`), 200_000);
    const [plain, labelled] = compare(
      quick ? 1 : 3,
      lull(folder, input, "--format", format),
      lull(folder, input, "--format", format, "--label"),
    );
    show(`${extension}: without --label`, plain.seconds, "s");
    show(`${extension}: with --label`, labelled.seconds / plain.seconds, "times", 2.5);
    show(`${extension}: with --label, CPU time`, labelled.cpu / plain.cpu, "times");
    show(`${extension}: with --label, peak memory`, labelled.megabytes, "MB");
  }
  const inputs = [0, 2000].map((length) =>
    generate(join(folder, `${length}.jsonl`), 20_000, () => ({ text: "x".repeat(length) })),
  );
  const [narrow, wide] = compare(1, ...inputs.map((input) => lull(folder, input, "--label")));
  show("peak memory with 400 MB more text", wide.megabytes / narrow.megabytes, "times", 1.3);
  for (const input of inputs) rmSync(input);
}

export function order(folder, { quick }) {
  const count = 200_000;
  const hours = {
    "oldest first": (at) => at,
    "newest first": (at) => count - at,
    // The step shares no factor with the count, so each hour comes once.
    scattered: (at) => (at * 123_457) % count,
  };
  const inputs = Object.entries(hours).map(([name, hourOf]) =>
    writeEvents(join(folder, `${name}.jsonl`), count, (at) => ({
      user: "ann",
      ts: START + hourOf(at) * HOUR,
      score: 1,
    })),
  );
  const [oldest, newest, scattered] = compare(quick ? 1 : 3, ...inputs.map((input) => lull(folder, input)));
  show("200,000 sessions of one key, oldest first", oldest.seconds, "s");
  show("newest first", newest.seconds / oldest.seconds, "times", 1.5);
  show("scattered", scattered.seconds / oldest.seconds, "times", 1.5);
}

export function memory(folder, { quick }) {
  const input = generate(join(folder, "ids.jsonl"), 200_000, (at) => ({ eventId: idOf(at) }));
  const [whole] = compare(quick ? 1 : 3, lullWith(WITH_ID_AND_LIST, folder, input));
  show("with an id and a list", whole.seconds, "s");
  show("with an id and a list: peak memory", whole.megabytes, "MB", 600);

  const eventAt = (at) => ({ user: "bot", ts: START + at * SECOND, page: "/", score: 1, eventId: idOf(at) });
  const [short, long] = [1_000_000, 4_000_000].map((count) =>
    lullWith(WITH_ID_AND_LIST, folder, writeEvents(input, count, eventAt), "--stream")(),
  );
  show("--stream, one endless session: 1 million ids", short.megabytes, "MB");
  show("4 million ids", long.megabytes / short.megabytes, "times", 1.3);
  rmSync(input);
}
