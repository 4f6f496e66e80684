import { join } from "node:path";
import { DuckDBInstance } from "@duckdb/node-api";
import { folderOf } from "./files.js";

const connection = await (await DuckDBInstance.create(":memory:", { threads: "1" })).connect();

/** A file that DuckDB writes. It has no extension: its form is found from its content. */
export async function exportOf(query, options) {
  const path = join(folderOf(), "export");
  await connection.run(`copy (${query}) to '${path}' (${options})`);
  return path;
}
