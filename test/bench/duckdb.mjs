// node duckdb.mjs INPUT OUTPUT: the same sessions by the lag-and-running-sum query.
import { DuckDBInstance } from "@duckdb/node-api";

const [input, output] = process.argv.slice(2).map((path) => `'${path.replaceAll("'", "''")}'`);
const connection = await (await DuckDBInstance.create()).connect();
await connection.run(`
  COPY (
    WITH marked AS (
      SELECT *, coalesce(ts - lag(ts) OVER (PARTITION BY "user" ORDER BY ts) > INTERVAL 30 MINUTE, true) AS opens
      FROM ${input}
    ), numbered AS (
      SELECT *, sum(opens::INT) OVER (PARTITION BY "user" ORDER BY ts) AS session FROM marked
    )
    SELECT "user" AS key, epoch_ms(min(ts)) AS first, epoch_ms(max(ts)) AS last, count(*) AS count, sum(score)::BIGINT AS score
    FROM numbered GROUP BY "user", session
  ) TO ${output} (FORMAT json)`);
