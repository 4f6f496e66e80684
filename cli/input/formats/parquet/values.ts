import { isUtf8 } from "node:buffer";
import type { ParquetParsers, SchemaElement, SchemaTree } from "hyparquet";
import { isoTime } from "../../../../shared/core/events/iso-time.js";
import { parseJson } from "../../../../shared/core/events/json.js";

const EXACT_DIGITS = 15;
const PER_MILLISECOND = { MILLIS: 1n, MICROS: 1000n, NANOS: 1_000_000n };

const bufferOf = (bytes: Uint8Array) => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);

/** As JSON would hold it. A long integer becomes text, which keeps all its digits. */
function plain(value: unknown): unknown {
  if (typeof value === "bigint") return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  if (typeof value === "number") return Number.isFinite(value) ? value : Number.isNaN(value) ? null : String(value);
  if (typeof value !== "object" || value === null) return value ?? null;
  if (value instanceof Uint8Array) return bufferOf(value).toString("hex");
  if (Symbol.iterator in value) return Array.from(value as Iterable<unknown>, plain);
  return Object.fromEntries(Object.entries(value).map(([name, child]) => [name, plain(child)]));
}

const floorDivide = (count: bigint, by: bigint) => Number(count / by - (count % by < 0n ? 1n : 0n));

/** A timestamp that is not adjusted to UTC is a wall-clock reading, and is left for `timeZone` to place. */
const isWallClock = ({ element: { logical_type: type }, children }: SchemaTree): boolean =>
  (type?.type === "TIMESTAMP" && !type.isAdjustedToUTC) || children.some(isWallClock);

function parsersFor(column: SchemaTree): Partial<ParquetParsers> {
  const zone = isWallClock(column) ? "" : "Z";
  const inRange = (time: number) => Math.abs(time) < 8e15;
  const timestamp = (by: bigint) => (count: bigint) => {
    const time = floorDivide(count, by);
    if (!inRange(time)) return String(count);
    // Finer digits order the events of one millisecond.
    const finer = count - BigInt(time) * by;
    return isoTime(time).slice(0, -1) + (finer === 0n ? "" : String(by + finer).slice(1)) + zone;
  };
  return {
    timestampFromMilliseconds: timestamp(PER_MILLISECOND.MILLIS),
    timestampFromMicroseconds: timestamp(PER_MILLISECOND.MICROS),
    timestampFromNanoseconds: timestamp(PER_MILLISECOND.NANOS),
    dateFromDays: (days) => (inRange(days * 86_400_000) ? isoTime(days * 86_400_000).split("T")[0] : days),
    // Binary ids would all come out as the same replacement characters.
    stringFromBytes: (bytes) => bytes && bufferOf(bytes).toString(isUtf8(bytes) ? "utf8" : "hex"),
    jsonFromBytes: (bytes) => bytes && parseJson(bufferOf(bytes).toString()),
  };
}

function decimalText(value: unknown, scale: number): string {
  const whole =
    value instanceof Uint8Array
      ? BigInt.asIntN(8 * value.length, BigInt(`0x0${bufferOf(value).toString("hex")}`))
      : BigInt(value as bigint);
  const digits = String(whole < 0n ? -whole : whole).padStart(scale + 1, "0");
  const fraction = digits.slice(digits.length - scale).replace(/0+$/, "");
  return `${whole < 0n ? "-" : ""}${digits.slice(0, digits.length - scale)}${fraction && `.${fraction}`}`;
}

/** The shortest decimal that is the same 32-bit number: 0.1, not 0.10000000149. */
function shortFloat(value: number): number {
  for (let digits = 6; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return value;
}

/** Takes over the types that the library would round, refuse or leave as a count, by clearing them in the schema. */
function converterFor(element: SchemaElement): { convert(value: unknown): unknown; isBinary?: boolean } {
  const { type, converted_type: converted, logical_type: logical, precision = 0, scale = 0 } = element;
  if (converted === "INTERVAL" || converted === "BSON") element.converted_type = undefined;
  if (converted === "DECIMAL" && precision > EXACT_DIGITS) {
    element.converted_type = undefined;
    const convert = (value: unknown) => {
      const text = decimalText(value, scale);
      return String(Number(text)) === text && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER ? Number(text) : text;
    };
    return { convert, isBinary: true };
  }
  const unit = logical?.type === "TIME" ? logical.unit : /^TIME_(MILLIS|MICROS)$/.exec(converted ?? "")?.[1];
  if (unit) {
    const by = PER_MILLISECOND[unit as keyof typeof PER_MILLISECOND];
    return { convert: (count) => isoTime(floorDivide(BigInt(count as bigint), by)).slice(11, -1) };
  }
  return { convert: type === "FLOAT" ? (value) => plain(shortFloat(value as number)) : plain };
}

/** How a column is read: `parsers` and `isBinary` are for the library, and `convert` takes each value that it gives. */
export const conversionOf = (column: SchemaTree) => ({
  parsers: parsersFor(column),
  ...(column.element.repetition_type === "REPEATED" ? { convert: plain } : converterFor(column.element)),
});
