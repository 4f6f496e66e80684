// What all items of the table share: the format version, a token, and a JSON body.
// Read a body only through `bodyOf`, so that an item of a later release is never misread or overwritten.

import { digest } from "../../core/base/hash.js";
import type { Key } from "../../core/base/outputs.js";
import type { Host } from "../../ports/host.js";
import { type Item, type ItemKey, readItems, type Table } from "../../ports/table/table.js";

const FORMAT_VERSION = 3;
const READABLE_VERSIONS = [1, 2, FORMAT_VERSION];

export interface TableAccess {
  table: Table;
  host: Host;
}

export const newItem = ({ host }: TableAccess, { pk, sk }: ItemKey, body: string): Item => ({
  pk,
  sk,
  version: FORMAT_VERSION,
  token: host.token(),
  body,
});

export function bodyOf(item: Item): string {
  if (READABLE_VERSIONS.includes(item.version)) return item.body;
  throw new Error(
    `An item has format version ${item.version}, and this release reads up to ${FORMAT_VERSION}. ` +
      "It was left untouched; deploy the release that wrote it, or a later one.",
  );
}

export const readItem = async ({ table, host }: TableAccess, key: ItemKey): Promise<Item | undefined> =>
  (await readItems(table, host, [key]))[0];

const LONGEST_PLAIN_KEY = 128;

/** A key's partition. It is JSON, so that no two keys can spell the same one. No user's key is an object. */
export function partitionOf(pipelineId: string, key: Key | { rejects: number }): string {
  const text = JSON.stringify(key);
  return JSON.stringify([pipelineId, text.length > LONGEST_PLAIN_KEY ? { hash: digest(text, 32) } : key]);
}

export const pipelineIdOf = (pk: string): string => JSON.parse(pk)[0];

export const headKey = (pk: string): ItemKey => ({ pk, sk: "head" });
