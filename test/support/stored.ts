import { readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import { PutItemCommand } from "@aws-sdk/client-dynamodb";

/** A JSON file in test/fixtures, gzipped or not. */
export function fixtureOf(path) {
  const bytes = readFileSync(new URL(`../fixtures/${path}`, import.meta.url));
  return JSON.parse(String(path.endsWith(".gz") ? gunzipSync(bytes) : bytes));
}

/** Writes items exactly as a release stored them, past all of today's codecs. */
export async function restore(client, TableName, items) {
  for (const item of items) {
    const typed = Object.entries(item).map(([name, one]) => [
      name,
      typeof one === "number" ? { N: `${one}` } : { S: one },
    ]);
    await client.send(new PutItemCommand({ TableName, Item: Object.fromEntries(typed) }));
  }
}
