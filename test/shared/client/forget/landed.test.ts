import { AccountRootPrincipal, Role } from "aws-cdk-lib/aws-iam";
import { forget, queryResults } from "lull-sessions/aws";
import { describe, expect, it } from "vitest";
import { judgeOfLines } from "../../../../shared/client/forget/lines.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { OUTPUTS } from "../../../../shared/service/settings/environment.js";
import { lull } from "../../../support/cli.js";
import { folderOf } from "../../../support/files.js";
import { gate } from "../../../support/rig.js";
import { grantsOf, stackWith } from "../../../support/template.js";
import { landingStack } from "./stack.js";

const window = { type: "session", gap: "10s" };
const visits = { key: "user", time: "ts", timeFormat: "s", window, aggregates: { note: { last: "note" } } };
const config = { watermark: { type: "manual" }, pipelines: { visits } };

/** Three users share a file of results and one of rejects. Joe also has a file to himself, and an open window. */
async function landedStack() {
  const stack = await landingStack(config);
  const { rig, land } = stack;
  const eventsOf = (user) => [0, "never"].map((ts) => ({ user, ts, note: `${user}'s secret` }));
  await rig.ingest([...["joe", "ann", "mia"].flatMap(eventsOf), { user: "joe", ts: 900 }]);
  const results = await rig.closeAt(50_000);
  await land([...results, ...(await rig.take("rejects"))]);
  const joes = results.find(({ key }) => key === "joe");
  await land([{ ...joes, id: "large", values: { note: "joe's secret".repeat(30_000) } }]);
  return stack;
}

const without = (archived, ...users) =>
  Object.fromEntries(
    Object.entries(archived)
      .map(([path, lines]) => [path, lines.filter((line) => !users.some((user) => line.includes(user)))])
      .filter(([, lines]) => lines.length > 0),
  );

const FOUND = {
  state: [{ pipeline: "visits", openWindows: 1 }],
  resultsTable: [{ pipeline: "visits", results: 2 }],
  archive: { results: 2, rejects: 1, files: 3, mentionedIn: [], unreadable: [] },
};

/** Runs `see` before each call of a client's. */
const watch = (client, see) =>
  client.middlewareStack.add(
    (next, { commandName }) =>
      async (args) => {
        await see(commandName.replace(/Command$/, ""), args.input);
        return next(args);
      },
    { step: "initialize" },
  );

it("removes a key from both tables and the archive, with just the calls that grantForget allows", async () => {
  const { options, archived, rows } = await landedStack();
  const [filesBefore, rowsBefore] = [await archived(), await rows()];
  expect(await forget("joe", { ...options, dryRun: true })).toEqual(FOUND);
  expect([await archived(), await rows()]).toEqual([filesBefore, rowsBefore]);

  const calls = new Set();
  const places = { [options.tableName]: "LullTable", [options.resultsTableName]: "LullLandingTable" };
  watch(options.client, (call, { TableName, RequestItems = {} }) =>
    calls.add(`${call} ${places[TableName ?? Object.keys(RequestItems)[0]]}`),
  );
  watch(options.s3Client, (call) =>
    calls.add(`${call.replace("ListObjectsV2", "ListBucket")} LullLandingArchiveBucket`),
  );
  expect(await forget("joe", options)).toEqual(FOUND);
  const made = [...calls];
  expect(await archived()).toEqual(without(filesBefore, "joe"));
  expect(await rows()).toEqual(rowsBefore.filter(({ pk }) => !/joe|parts#/.test(pk.S)));
  const query = { tableName: options.resultsTableName, client: options.client };
  expect((await queryResults("ann", query)).results).toHaveLength(1);

  const { stack, lull, template } = stackWith(() => ({ landing: { table: true, archive: true } }));
  const role = new Role(stack, "Eraser", { assumedBy: new AccountRootPrincipal() });
  lull.grantForget(role);
  const allowed = grantsOf(template(), stack.getLogicalId(role.node.defaultChild)).map(
    ({ action, resource }) => `${action.split(":")[1]} ${/(Lull\w+)\w{8}"/.exec(JSON.stringify(resource))?.[1]}`,
  );
  // A key with pages needs DeleteItem, and the command finds its stack with DescribeStacks.
  expect(new Set(allowed)).toEqual(new Set([...made, "DeleteItem LullTable", "DescribeStacks undefined"]));
});

it("finishes, one write at a time, a job that keeps being cut short", async () => {
  const { options, archived, rows } = await landedStack();
  const before = await archived();
  let writes = 0;
  for (const client of [options.client, options.s3Client]) {
    watch(client, (call) => {
      if (/^(Put|Delete)/.test(call) && ++writes > 1) throw new Error("Killed");
    });
  }
  let runs = 0;
  for (let isDone = false; !isDone && runs < 20; runs++) {
    writes = 0;
    isDone = await forget("joe", options).catch(() => false);
    expect(without(await archived(), "joe")).toEqual(without(before, "joe"));
  }
  expect([runs, await archived()]).toEqual([8, without(before, "joe")]);
  expect((await rows()).filter(({ pk }) => /joe|parts#/.test(pk.S))).toEqual([]);
});

it("brings back nothing that another erasure has taken from a shared file meanwhile", async () => {
  const { options, archived } = await landedStack();
  const before = await archived();
  const held = gate(
    () => {},
    (call) => call === "PutObject",
  );
  watch(options.s3Client, held.call);
  const joe = forget("joe", options);
  await held.reached;
  await forget("ann", options);
  held.open();
  await joe;
  expect(await archived()).toEqual(without(before, "joe", "ann"));
});

it("asks before it removes anything, and says what it cannot reach", async () => {
  const { options, archived, emulated, s3Endpoint, bucket, land } = await landedStack();
  await land([{ reason: "bad_json", pipeline: null, detail: "It is cut short.", event: '{"user":"joe","no' }]);
  await bucket.put("results/notes.txt", Buffer.from("joe"));
  const before = await archived();
  const names = Object.entries(OUTPUTS).map(([name, output]) => [output, emulated.urls[name] ?? options.tableName]);
  const outputs = {
    ...Object.fromEntries(names),
    LullResultsTable: options.resultsTableName,
    LullArchiveBucket: "archive",
  };
  const cwd = folderOf({ "outputs.json": JSON.stringify({ outputs }), "deployed.json": JSON.stringify(config) });
  const env = { AWS_ENDPOINT_URL_DYNAMODB: emulated.endpoints.dynamodb, AWS_ENDPOINT_URL_S3: s3Endpoint };
  const run = (words, input = "") =>
    lull(["forget", ...words.split(" "), "--outputs", "outputs.json"], { cwd, env, input });

  expect(await run("joe --yes")).toMatchObject({ code: 2, stderr: expect.stringContaining("--config") });
  const declined = await run("joe --config deployed.json");
  expect([declined.code, await archived()]).toEqual([1, before]);
  expect(declined.stderr).toMatch(
    /visits: 1 open window.*visits: 2 results in the results table.*2 results and 1 reject, in 3 files.*\[y\/N\].*Nothing was removed/s,
  );

  const { code, stderr } = await run("joe --config deployed.json", "y\n");
  expect([
    code,
    Object.values(await archived())
      .flat()
      .filter((line) => line.includes("joe")),
  ]).toEqual([0, [expect.stringContaining("bad_json")]]);
  expect(stderr).toMatch(/Removed.*cannot reach.*queues, for up to 14 days.*backups, for 35 days.*Athena.*7 days/s);
  expect(stderr).toMatch(/could not be read, in:\n +rejects\/pipeline=_none.*not searched:\n +results\/notes.txt/s);

  expect((await run("joe --config deployed.json")).stderr).toContain('Nothing of the key "joe" was found');
  expect((await run("ann --config deployed.json --yes")).stderr).toMatch(/^(?!.*y\/N).*Removed of the key "ann"/s);
});

it.each([[null], [""], [[]], [undefined]])("refuses the key %j", async (key) => {
  await expect(forget(key, { tableName: "none" })).rejects.toThrow("expected text");
});

describe("a line of the archive", () => {
  const pipelines = {
    visits,
    orders: { each: "orders", key: "buyer", window },
    daily: { from: "visits", key: "values.note", window },
  };
  const judge = judgeOfLines(["joe", ["joe"]], createPlan({ pipelines }));
  const time = "2026-01-01T00:00:00.000Z";
  const result = (key, values = {}) => ({
    id: "r",
    pipeline: "visits",
    key,
    start: time,
    end: time,
    last: time,
    values,
    replaces: [],
  });
  const reject = (event, pipeline = "visits") => ({ reason: "late", pipeline, event });

  it.each([
    ["result", result("joe")],
    ["result", result(["joe"])],
    ["unrelated", result("joey")],
    ["mentions", result("ann", { friend: "joe" })],
    ["mentions", result(["joe", "tea"])],
    ["reject", reject({ user: "joe" })],
    ["reject", reject({ user: "joe" }, "removed")],
    ["reject", reject({ buyer: "joe" }, "orders")],
    ["reject", reject({ orders: [{ buyer: "joe" }] })],
    ["mentions", reject({ orders: [{ buyer: "joe" }, { buyer: "ann" }] })],
    ["mentions", reject({ user: "ann", friend: "joe" })],
    ["reject", reject(result("joe"), "daily")],
    ["reject", reject({ key: "joe", start: time, end: time, states: {} })],
    ["mentions", reject({ key: "joe", user: "ann" })],
    ["mentions", reject('{"user":"joe"', null)],
  ])("is judged as %s: %j", (verdict, output) => {
    expect(judge(JSON.stringify(output))).toBe(verdict);
  });
});
