import { type EventObject, isRecord } from "./json.js";

const isText = (value: unknown) => typeof value === "string";
const isNumberText = (value: unknown) => isText(value) && /^-?[\d.]/.test(value);

const when = (fits: (value: unknown) => boolean) => (value: unknown) => (fits(value) ? value : undefined);

function mongoDate(value: unknown): unknown {
  const inner = isRecord(value) ? value.$numberLong : value;
  if (inner === value && isText(inner)) return inner;
  const date = new Date(isText(inner) || typeof inner === "number" ? Number(inner) : Number.NaN);
  return Number.isNaN(date.getTime()) ? undefined : date;
}

const mongoNumber = (value: unknown) => (value === "NaN" ? null : when(isText)(value));

/** Each gives undefined unless the content is of its type, so that `{ "S": 3 }` stays an ordinary object. */
const OPENERS = new Map<string, (value: unknown) => unknown>([
  ["S", when(isText)],
  ["N", when(isNumberText)],
  ["B", when((value) => isText(value) && /^(?:[\w+/]{4})*(?:[\w+/]{2}==|[\w+/]{3}=)?$/.test(value))],
  ["BOOL", when((value) => typeof value === "boolean")],
  ["NULL", (value) => (value === true ? null : undefined)],
  ["M", when((value) => isRecord(value) && Object.values(value).every(isRecord))],
  ["L", when((value) => Array.isArray(value) && value.every(isRecord))],
  ["SS", when(Array.isArray)],
  ["NS", when(Array.isArray)],
  ["$date", mongoDate],
  ["$oid", when(isText)],
  ["$uuid", when(isText)],
  ["$numberInt", mongoNumber],
  ["$numberLong", mongoNumber],
  ["$numberDouble", mongoNumber],
  ["$numberDecimal", mongoNumber],
]);

/** What a type wrapper of DynamoDB's or MongoDB's JSON holds. Any other value is given back. */
export function unwrapped(value: unknown): unknown {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return value;
  let type: string | undefined;
  for (const name in value) {
    if (type !== undefined) return value;
    type = name;
  }
  if (type === undefined) return value;
  const inner = OPENERS.get(type)?.((value as EventObject)[type]);
  return inner === undefined ? value : inner;
}
