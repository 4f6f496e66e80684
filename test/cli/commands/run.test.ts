import { readFileSync } from "node:fs";
import { join } from "node:path";
import { ListTablesCommand } from "@aws-sdk/client-dynamodb";
import Papa from "papaparse";
import { describe, expect, it } from "vitest";
import { localOptions } from "../../../local/emulators.js";
import { serverFor } from "../../../local/servers.js";
import { dynamoClient } from "../../../shared/ports/sdk.js";
import { lull, PATIENTLY, startLull } from "../../support/cli.js";
import { fileOf, folderOf, jsonLines, parseLines } from "../../support/files.js";
import { byId } from "../../support/rig.js";

const FLAGS = ["--key", "user", "--time", "ts"];
const VISITS = ["run", "examples/visits.jsonl", "--config", "lull.config.ts"];
const CSV = "user,ts\nann,2026-01-01 10:00\nann,2026-01-01 10:30\n";
const WITH_BAD_ROWS = `${CSV},2026-01-01 10:00\nbob,soon\n`;
const run = (input, ...flags) => lull(["run", "-", ...FLAGS, ...flags], { input });
const manyUsers = (count) => jsonLines(Array.from({ length: count }, (_, user) => ({ user, ts: 1767225600 })));

it("prints results to standard output and a summary to standard error", async () => {
  const { code, lines, stderr } = await run(CSV, "--time-zone", "Europe/Paris");
  expect(lines).toMatchObject([
    { pipeline: "sessions", key: "ann", start: "2026-01-01T09:00:00.000Z", count: 2, final: true },
  ]);
  expect([code, stderr]).toEqual([0, "2 events read, 1 result, 0 rejects\n"]);
  expect((await run(CSV, "--touching", "split")).lines).toHaveLength(2);
});

it("has columns for endedBy and continues only where they can be filled", async () => {
  const released = "id,pipeline,key,start,end,first,last,durationMs,count,timing,final,replaces,truncated,approximate";
  const linesOf = async (input, ...flags) => (await run(input, "--format", "csv", ...flags)).stdout.split("\n");
  expect((await linesOf(CSV))[0]).toBe(released);
  const ruled = await linesOf(CSV, "--max-duration", "10m");
  expect([ruled[0], ruled[1].split(",").at(-1)]).toEqual([`${released},endedBy`, "maxDuration"]);
  const straggling = await linesOf(`${CSV}bob,2026-01-01 11:05\nann,2026-01-01 10:50\n`, "--stream");
  expect([straggling[0], straggling[2].split(",").at(-1)]).toEqual([`${released},continues`, "true"]);
});

it("ignores the machine's time zone", async () => {
  const args = ["run", "-", ...FLAGS, "--time-format", "yyyy-MM-dd HH:mm"];
  const { lines } = await lull(args, { input: CSV, env: { TZ: "Pacific/Auckland" } });
  expect(lines[0].start).toBe("2026-01-01T10:00:00.000Z");
});

describe("--local", () => {
  it("gives what memory gives", async () => {
    const [inMemory, local] = await Promise.all([lull(VISITS), lull([...VISITS, "--local"])]);
    expect(inMemory.lines).toHaveLength(4);
    expect(byId(local.lines)).toEqual(byId(inMemory.lines));
  });

  it("uses a running DynamoDB, and leaves no table on it", async ({ onTestFinished }) => {
    const { endpoint, stop } = await serverFor("dynamodb");
    onTestFinished(stop);
    const client = dynamoClient(localOptions(endpoint));
    const tables = async () => (await client.send(new ListTablesCommand({}))).TableNames;
    const before = await tables();
    const running = startLull(["run", "-", ...FLAGS, "--local", "--stream"], {
      env: { AWS_ENDPOINT_URL_DYNAMODB: endpoint },
    });
    running.child.stdin.write(CSV);
    const added = async () => (await tables()).filter((name) => !before.includes(name));
    await expect.poll(added, PATIENTLY).not.toEqual([]);
    const during = await added();
    running.child.stdin.end();
    expect((await running.done).lines).toHaveLength(1);
    // Other test files may share the server.
    await expect.poll(tables, PATIENTLY).not.toEqual(expect.arrayContaining(during));
  });

  it("names a server that does not answer", async () => {
    const { code, stderr } = await lull([...VISITS, "--local"], {
      env: { AWS_ENDPOINT_URL_DYNAMODB: process.env.AWS_ENDPOINT_URL },
    });
    expect([code, stderr]).toEqual([1, expect.stringMatching(/^lull: .*127\.0\.0\.1:9.*\n$/)]);
  });
});

describe("rejects", () => {
  it("are shown with their lines, and the rest goes on", async () => {
    const { code, lines, stderr } = await run(WITH_BAD_ROWS);
    expect([code, lines.length]).toEqual([0, 1]);
    expect(stderr).toMatch(/line 4: no_key.*\nline 5: bad_time.*\n.*2 rejects \(1 no_key, 1 bad_time\)/);
  });

  it("go to a file, and fail a strict run", async () => {
    const file = join(folderOf(), "rejects.jsonl");
    expect((await run(WITH_BAD_ROWS, "--rejects", file, "--strict")).code).toBe(1);
    expect(parseLines(readFileSync(file, "utf8"))).toMatchObject([{ line: 4 }, { line: 5, event: { user: "bob" } }]);
  });

  it("fail a run that has nothing else, though an empty input does not", async () => {
    expect([(await run("user,ts\nann,03/04/2026\n")).code, (await run("")).code]).toEqual([1, 0]);
  });

  it("name their file when several are read, whose events share sessions", async () => {
    const folder = folderOf({
      "logs/a.csv": CSV,
      "logs/b.csv": WITH_BAD_ROWS,
      "c.jsonl": '{"user":"ann","ts":"2026-01-01 10:40"}',
    });
    const run = (rejects) => lull(["run", "logs", "c.jsonl", ...FLAGS, "--rejects", rejects], { cwd: folder });
    const { lines, stderr } = await run("rejects.out");
    expect(lines).toMatchObject([{ count: 5 }]);
    expect(stderr).toContain(`${join("logs", "b.csv")} line 4: no_key`);
    expect(parseLines(readFileSync(join(folder, "rejects.out"), "utf8"))[1]).toMatchObject({
      file: join("logs", "b.csv"),
      line: 5,
    });
    expect((await run("logs/b.csv")).code).toBe(2);
  });

  it("never overwrite the input", async () => {
    const file = fileOf("events.csv", CSV);
    expect((await lull(["run", file, ...FLAGS, "--rejects", file])).code).toBe(2);
    expect(readFileSync(file, "utf8")).toBe(CSV);
  });
});

it.each([
  [["run", "nowhere.csv", ...FLAGS], "There is no file at nowhere.csv."],
  [["run", "-", ...FLAGS, "--gap", "30"], 'lull: --gap is "30"; expected a duration with a unit'],
  [["run", "-", ...FLAGS, "--sum", "price"], "which --sum names"],
  [["run", "-", ...FLAGS, "--end-on", "logout"], "Expected field=value"],
  [["run", "-", ...FLAGS, "--id", "user", "--id", "ts"], "only once"],
  [["run", "-", ...FLAGS, "--html", "out", "--rejects", "out"], "name the same file"],
  [["run", "-", "--key", "usr", "--time", "ts"], 'The nearest is "user".'],
  [["run", "-", "--gap", "30m"], "Try: --key user --time ts"],
  [["run", "-", "--config", "nowhere.ts"], "There is no config file at nowhere.ts."],
  [["run", "-", "--config", "lull.config.ts", "--gap", "1m"], "--gap cannot be combined with --config"],
  [["run", "-", "--format", "xml"], "ndjson, csv, table"],
  [["walk"], "unknown command"],
])("exits with 2 for %j", async (args, message) => {
  expect(await lull(args, { input: CSV })).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringContaining(message),
  });
});

it("keeps integer keys past 2^53 apart", async () => {
  const input = '{"user":9007199254740992,"ts":1767225600}\n{"user":9007199254740993,"ts":1767225600}\n';
  expect((await run(input)).lines.map(({ key }) => key)).toEqual(["9007199254740992", "9007199254740993"]);
});

describe("users' text stays text", () => {
  const eventsOf = (...users) => jsonLines(users.map((user) => ({ user, ts: 1767225600 })));

  it("in a spreadsheet", async () => {
    const { stdout } = await run(eventsOf("=1+1", "@a", "+b", " -c", 'd,"e"'), "--format", "csv");
    const { data } = Papa.parse(stdout.trim(), { header: true });
    expect(data.map(({ key }) => key)).toEqual(["'=1+1", "'@a", "'+b", "' -c", 'd,"e"']);
  });

  it("on a terminal", async () => {
    expect((await run(eventsOf("\u001b[2Ja\nb"), "--format", "table")).stdout).toContain("\\u001b[2Ja\\u000ab");
  });
});

it("ends quietly when its reader has had enough", async () => {
  const { child, done } = startLull(["run", fileOf("many.jsonl", manyUsers(20_000)), ...FLAGS]);
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await done).toMatchObject({ code: 0, stderr: "" });
});

it("finishes its files when its reader has had enough", async () => {
  const [page, rejects] = ["report.html", "rejects.jsonl"].map((name) => join(folderOf(), name));
  const events = Array.from({ length: 20_000 }, (_, user) => ({ user, ts: 1767225600 + 60 * user }));
  const file = fileOf("many.jsonl", `${jsonLines(events)}broken\n`);
  const { child, done } = startLull(["run", file, ...FLAGS, "--stream", "--html", page, "--rejects", rejects]);
  child.stdout.once("data", () => child.stdout.destroy());
  const { code, stderr } = await done;
  expect([code, stderr]).toEqual([0, expect.stringContaining("20,000 results")]);
  expect(readFileSync(page, "utf8")).toContain('"windows":20000');
  expect(parseLines(readFileSync(rejects, "utf8"))).toMatchObject([{ line: 20_001 }]);
});

it("stops following a pipe when its reader has had enough, and still writes the report", async () => {
  const page = join(folderOf(), "report.html");
  const { child, done } = startLull(["run", "-", ...FLAGS, "--stream", "--html", page]);
  child.stdout.destroy();
  child.stdin.write(`${CSV}bob,2026-01-01 12:00\n`);
  expect((await done).code).toBe(0);
  expect(readFileSync(page, "utf8")).toContain('"windows":2');
});

it("prints a session under --stream while the input is still open", async () => {
  const running = startLull(["run", "-", ...FLAGS, "--stream"]);
  running.child.stdin.write(`${CSV}bob,2026-01-01 12:00\n`);
  await expect.poll(() => running.stdout, PATIENTLY).toContain('"key":"ann"');
  expect(running.stdout).not.toContain("bob");
  running.child.stdin.end();
  expect((await running.done).lines).toHaveLength(2);
});
