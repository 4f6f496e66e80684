import { describe, expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { exportOf } from "../../support/duckdb.js";

// More rows than Parquet's sample, for which more columns are read.
const ROWS = "from range(1500) t(i)";
const EVENT = "{ user: 'ann', ts: 1767225600 + i, price: 2 }";
const bridged = (detail) => `select 'click' as "detail-type", 'shop' as source, ${detail} as detail ${ROWS}`;
const NOTIFIED = `select 'Notification' as Type, 'arn' as TopicArn, to_json(${EVENT})::text as Message ${ROWS}`;

describe.each([
  ["EventBridge", "parquet", bridged(EVENT)],
  ["EventBridge", "csv", bridged(`to_json(${EVENT})`)],
  ["SNS", "parquet", NOTIFIED],
  ["SNS", "csv", NOTIFIED],
])("%s envelopes saved as %s", (_, format, query) => {
  const run = async (...flags) => lull(["run", await exportOf(query, `format ${format}`), ...flags]);

  it.each([
    ["user", "ts", "price"],
    ["user??'nobody'", "ts??'2020-01-01'", "price??'0'"],
  ])("give the fields %s, %s and %s of the events inside", async (key, time, sum) => {
    const { lines } = await run("--key", key, "--time", time, "--sum", sum);
    expect(lines.map(({ key, count, values }) => [key, count, ...Object.values(values)])).toEqual([
      ["ann", 1500, 3000],
    ]);
  });

  it("still stop a run whose key none has", async () => {
    const { stderr } = await run("--key", "customer", "--time", "ts");
    expect(stderr).toMatch(/^lull: There is no column "customer"/);
  });
});
