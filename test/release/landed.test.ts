import { readdirSync, readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import { PutObjectCommand } from "@aws-sdk/client-s3";
import { ResultLedger } from "lull-sessions";
import { queryResults } from "lull-sessions/aws";
import { afterAll, expect, it } from "vitest";
import { localOptions } from "../../local/emulators.js";
import { dynamoClient } from "../../shared/ports/sdk.js";
import { deploy } from "../infra/deployment.js";
import { athenaOver } from "../infra/landing/athena.js";
import { recordsOf } from "../shared/service/landing/deliveries.js";
import { ROOT } from "../support/cli.js";
import { fixtureOf, restore } from "../support/stored.js";

// Release 0.2.0 landed the messages of archive-1 in both fixtures, and the table has one result more, which is larger
// than an item. Today's stack is deployed over what it stored.

const ARCHIVE = join(ROOT, "test/fixtures/archive-1");
const { sentAt, results, rejects } = fixtureOf("archive-1/messages.json");
const { items, answers } = fixtureOf("results-table-1/table.json.gz");

const stack = await deploy({ configFile: join(ARCHIVE, "config.json"), landing: { table: true, archive: true } });
afterAll(stack.close);
const { tableName, s3, bucket } = stack.landing;
const client = dynamoClient(localOptions(stack.endpoints.dynamodb));

await restore(client, tableName, items);
for (const file of readdirSync(join(ARCHIVE, "bucket"), { recursive: true, withFileTypes: true })) {
  const path = join(file.parentPath, file.name);
  const Key = relative(join(ARCHIVE, "bucket"), path).replaceAll(sep, "/");
  if (file.isFile()) await s3.send(new PutObjectCommand({ Bucket: bucket, Key, Body: readFileSync(path) }));
}

async function expectWholeTable() {
  for (const { key, results, cursor } of answers) {
    expect(await queryResults(key, { tableName, client })).toEqual({ results });
    if (cursor) expect(await queryResults(key, { tableName, client, cursor })).toEqual({ results: results.slice(1) });
  }
}

/** SQL gives lower-case names, null for what is absent, and integers as bigints. */
function asInSql(value) {
  if (typeof value === "bigint") return Number(value);
  if (typeof value !== "object") return value;
  if (Array.isArray(value)) return value.map(asInSql);
  const present = Object.entries(value).filter(([, one]) => one !== null);
  return Object.fromEntries(present.map(([name, one]) => [name.toLowerCase(), asInSql(one)]));
}

const byId = (rows) => Object.fromEntries(rows.map((row) => [row.id, row]));

async function expectWholeArchive() {
  const athena = await athenaOver(stack);
  // A saved query covers only recent days, until it is given a first day as its comment says.
  const query = (name) => athena.query(athena.saved[name].replace(/WHERE "day" >= .*/, `WHERE "day" >= '2020-01-01'`));
  const ledger = new ResultLedger();
  for (const result of results) ledger.add(result);
  const rows = (await Promise.all(["visits", "by_user_day", "ruled"].map(query))).flat();
  expect(rows).toHaveLength(ledger.results.length);
  // A pipeline with no aggregates has no column of values.
  expect(byId(rows.map((row) => asInSql({ values: {}, ...row })))).toMatchObject(byId(ledger.results.map(asInSql)));

  const rejected = await query("rejects");
  expect(rejected).toHaveLength(rejects.length);
  const asText = (event) => (typeof event === "string" ? event : JSON.stringify(event));
  expect(byId(rejected)).toMatchObject(
    byId(rejects.map(({ id, reason, detail, event }) => ({ id, reason, detail, event: asText(event) }))),
  );
}

it("answers from a results table of release 0.2.0 as that release did, from its cursors too", expectWholeTable);

it("finds every result and reject in an archive of release 0.2.0", expectWholeArchive);

it("shows nothing twice when messages that the release landed come again", async () => {
  // This key's results are past their retention, and landing them again would keep them anew.
  const again = [...results, ...rejects].filter(({ key }) => key !== "old");
  const { reply } = await stack.functions.Land.invoke({ Records: recordsOf(again, sentAt) });
  expect(reply.batchItemFailures).toEqual([]);
  await expectWholeTable();
  await expectWholeArchive();
});
