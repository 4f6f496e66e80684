import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Duration } from "aws-cdk-lib";
import { afterAll, expect, it } from "vitest";
import { OUTPUTS } from "../../../shared/service/settings/environment.js";
import { eventsOf, outputsOf, recordsOf } from "../../shared/service/landing/deliveries.js";
import { lull, ROOT } from "../../support/cli.js";
import { fileOf, jsonLines } from "../../support/files.js";
import { randomOf } from "../../support/random.js";
import { deploy } from "../deployment.js";
import { athenaOver } from "./athena.js";

const common = { time: "ts", early: { count: 1 }, window: { type: "session", gap: "15s" } };
const pipelines = {
  visits: {
    ...common,
    key: "user",
    aggregates: {
      totalN: { sum: "n" },
      users: { countDistinct: "user" },
      who: { first: "user" },
      all: { list: "user" },
    },
  },
  "By user/Day": { ...common, key: ["user", "user"], window: { type: "tumbling", size: "1d" } },
  trips: {
    ...common,
    where: { user: ["ann", "o'Hara\n"] },
    key: "user",
    window: { type: "session", gap: "1m", endOn: { n: [20, 23, 26, 29, 32, 35] } },
    aggregates: { totalN: { sum: "n" } },
    history: { for: "1d", values: ["totalN"] },
  },
};
const random = randomOf(7);
const events = [
  ...eventsOf(random, 40, ["joe", "ann", "o'Hara\n"]),
  { n: 0.5, user: "secret", ts: "1995-07-01T00:00:00Z" },
  { n: 1, user: "secret", ts: "2099-07-01T00:00:00Z" },
  { n: 2, Note: "secret", note: "with no user", ts: "2026-01-01T00:00:00Z" },
];
const configFile = fileOf("config.json", JSON.stringify({ watermark: { type: "manual" }, pipelines }));
const expected = (await lull(["run", fileOf("events.jsonl", jsonLines(events)), "--config", configFile])).lines;

const stack = await deploy({ configFile, landing: { table: { retention: Duration.days(30) }, archive: true } });
afterAll(stack.close);
const { Land } = stack.functions;
const { results, rejects } = await outputsOf(
  pipelines,
  events.map((event) => ({ event })),
);
const unreadable = { id: "u", reason: "bad_json", pipeline: null, detail: "It is no JSON.", event: "{secret" };
const outputs = random.shuffled([...results, ...rejects, unreadable]);
// The batches overlap, so that a third of the messages come twice.
const invocations = [
  await Land.invoke({ Records: recordsOf([...outputs.slice(0, 60), '{"secret']) }),
  await Land.invoke({ Records: recordsOf(outputs.slice(30)) }),
];
const athena = await athenaOver(stack);
/** A saved query, changed as its comment says. */
const since = (day, name) => athena.saved[name].replace(/WHERE "day" >= .*/, `WHERE "day" >= '${day}'`);

const WINDOW = ["pipeline", "key", "start", "end", "first", "last", "count"];
const windowsIn = (rows, valuesOf) =>
  rows
    .map((row) =>
      JSON.stringify([WINDOW.map((name) => row[name]), valuesOf(row)], (_, value) =>
        typeof value === "bigint" ? Number(value) : value,
      ),
    )
    .sort();
const historyOf = ({ history }) =>
  history && [history.index, history.since, history.previous, Object.values(history.values)];
const measures = (row) => [row.durationMs ?? row.durationms, Object.values(row.values ?? {}), historyOf(row)];

it("gives with the saved queries what lull run gives", async () => {
  expect(Object.keys(athena.saved)).toEqual(["visits", "by_user_day", "trips", "rejects"]);
  const rows = [
    ...(await athena.query(since("2020-01-01", "visits"))),
    ...(await athena.query(since("2020-01-01", "by_user_day"))),
    ...(await athena.query(since("2020-01-01", "trips"))),
  ];
  expect(windowsIn(rows, measures)).toEqual(windowsIn(expected, measures));
  const replaced = results.flatMap(({ replaces }) => replaces);
  expect(new Set(replaced).size, "a session was split").toBeLessThan(replaced.length);
  const [{ stored }] = await athena.query("SELECT count(*) AS stored FROM visits");
  expect(stored).toBeGreaterThan(results.filter(({ pipeline }) => pipeline === "visits").length);
});

it("stays exact when the query leaves out earlier days", async () => {
  const later = expected.filter(({ pipeline, last }) => pipeline === "visits" && last >= "2026-01-02");
  const rows = await athena.query(since("2026-01-02", "visits"));
  expect(windowsIn(rows, measures)).toEqual(windowsIn(later, measures));
});

it("reads the table once, and only its last 30 days, with a query as it is saved", async () => {
  const asOf = (day) => athena.query(athena.saved.visits.replace("current_date", `DATE '${day}'`));
  expect(await asOf("2026-02-01")).toHaveLength((await athena.query(since("2026-01-02", "visits"))).length);
  expect(await asOf("2026-02-02")).toHaveLength((await athena.query(since("2026-01-03", "visits"))).length);
  expect(await athena.query(athena.saved.visits)).toMatchObject([{ first: "2099-07-01T00:00:00.000Z" }]);
  for (const query of Object.values(athena.saved)) expect(query.match(/FROM landed/g)).toHaveLength(1);
});

it("archives rejects", async () => {
  const rows = await athena.query(`${since("2020-01-01", "rejects")} ORDER BY "reason", "pipeline"`);
  expect(rows).toMatchObject([
    { reason: "bad_json", pipeline: "_none", event: "{secret" },
    { reason: "no_key", pipeline: expect.stringMatching(/^By_user_Day-/) },
    { reason: "no_key", pipeline: "visits", event: JSON.stringify(events.at(-1)) },
  ]);
});

it("writes one file a batch for each pipeline and day", () => {
  const folder = "results/pipeline=visits/day=2026-01-02/";
  expect(athena.paths.filter((path) => path.startsWith(folder))).toEqual(
    Array(2).fill(expect.stringMatching(/\/lull-[\w-]+\.jsonl\.gz$/)),
  );
});

it("makes only the calls that its role allows, reports a foreign message, and logs no event", () => {
  expect([...Land.calls].sort()).toEqual(Land.allowed.filter((grant) => !/^(logs|sqs):/.test(grant)).sort());
  expect(invocations.map(({ reply }) => reply.batchItemFailures)).toEqual([[{ itemIdentifier: "60" }], []]);
  expect(invocations[0].logs.at(-1)).toMatchObject({ LandingFailures: 1 });
  expect(invocations.map(({ output }) => output).join()).not.toContain("secret");
});

it("keeps the S3 client out of the ingestor's bundle", () => {
  const hasS3 = (bundle) => readFileSync(join(ROOT, "dist", bundle), "utf8").includes("AmazonS3");
  expect([hasS3("land-lambda.cjs"), hasS3("lambda.cjs")]).toEqual([true, false]);
});

function resultsOf(args, LullResultsTable) {
  const names = Object.entries(OUTPUTS).map(([name, output]) => [output, stack.urls[name] ?? stack.tableName]);
  const file = fileOf("outputs.json", JSON.stringify({ Test: { ...Object.fromEntries(names), LullResultsTable } }));
  const env = { AWS_ENDPOINT_URL_DYNAMODB: stack.endpoints.dynamodb };
  return lull(["results", ...args, "--outputs", file], { env });
}

it("gives with lull results, page by page, what lull run gives", async () => {
  const first = await resultsOf(["joe", "--limit", "2"], stack.landing.tableName);
  const rest = await resultsOf(["joe", "--cursor", /--cursor (\S+)/.exec(first.stderr)[1]], stack.landing.tableName);
  const joes = expected.filter(({ key }) => key === "joe").sort((a, b) => (a.start < b.start ? 1 : -1));
  const shown = ({ start, end, count, values }) => ({ start, end, count, values });
  expect([first.lines.map(shown), rest.lines.map(shown)]).toEqual([
    joes.slice(0, 2).map(shown),
    joes.slice(2).map(shown),
  ]);
  expect(rest.stderr).not.toContain("--cursor");
});

it("says which prop lull results needs", async () => {
  expect(await resultsOf(["joe"], undefined)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining("landing: { table: true }"),
  });
});
