import type { Item, Order } from "./table.js";

// The table's shape, for the stack, the local stack and the adapter alike.

export const TTL_ATTRIBUTE = "expires";

export const INDEXES = {
  event: { name: "byEventTime", shard: "eventShard", due: "eventDue" },
  clock: { name: "byClock", shard: "clockShard", due: "clockDue" },
} as const;

export const ORDERS: Order[] = ["event", "clock"];

export const MAX_ITEM_BYTES = 400 * 1024;

export type Attributes = Record<string, string | number>;

export function attributesOf(item: Item): Attributes {
  const { pk, sk, version, token, body, expires } = item;
  const attributes: Attributes = { pk, sk, v: version, token, body };
  for (const order of ORDERS) {
    const timer = item[order];
    if (timer) Object.assign(attributes, { [INDEXES[order].shard]: timer.shard, [INDEXES[order].due]: timer.due });
  }
  if (expires !== undefined) attributes[TTL_ATTRIBUTE] = expires;
  return attributes;
}

/** Tolerates any attributes, since an item of an unknown version must be recognised, not tripped over. */
export function itemOf(attributes: Attributes): Item {
  const { pk, sk, v, token = "", body = "" } = attributes;
  const item: Item = { pk: String(pk), sk: String(sk), version: Number(v), token: String(token), body: String(body) };
  for (const order of ORDERS) {
    const { shard, due } = INDEXES[order];
    if (shard in attributes) item[order] = { shard: String(attributes[shard]), due: Number(attributes[due]) };
  }
  if (TTL_ATTRIBUTE in attributes) item.expires = Number(attributes[TTL_ATTRIBUTE]);
  return item;
}

/** The size that DynamoDB limits and bills: names and values, a number taking a byte per two digits and one more. */
export function attributeBytes(attributes: Attributes): number {
  let bytes = 0;
  for (const [name, value] of Object.entries(attributes)) {
    const digits = typeof value === "number" ? String(Math.abs(value)).replace(/0+$/, "").length : 0;
    bytes += name.length + (typeof value === "number" ? Math.ceil(digits / 2) + 1 : Buffer.byteLength(value));
  }
  return bytes;
}
