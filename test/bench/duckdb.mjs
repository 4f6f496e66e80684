// node duckdb.mjs INPUT OUTPUT FIELD [epoch]: the same sessions, with a sum of FIELD, by the lag-and-running-sum query.
import { DuckDBInstance } from "@duckdb/node-api";

const [input, output] = process.argv.slice(2, 4).map((path) => `'${path.replaceAll("'", "''")}'`);
const [field, isEpoch] = process.argv.slice(4);
const [gap, inMs] = isEpoch ? [30 * 60_000, ""] : ["INTERVAL 30 MINUTE", "epoch_ms"];
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`
  COPY (
    WITH marked AS (
      SELECT *, coalesce(ts - lag(ts) OVER (PARTITION BY "user" ORDER BY ts) > ${gap}, true) AS opens
      FROM ${input}
    ), numbered AS (
      SELECT *, sum(opens::INT) OVER (PARTITION BY "user" ORDER BY ts) AS session FROM marked
    )
    SELECT "user" AS key, ${inMs}(min(ts)) AS first, ${inMs}(max(ts)) AS last, count(*) AS count, sum("${field}")::BIGINT AS total
    FROM numbered GROUP BY "user", session
  ) TO ${output} (FORMAT json)`);
