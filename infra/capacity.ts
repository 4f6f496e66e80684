import type { IScalableTableAttribute, Table } from "aws-cdk-lib/aws-dynamodb";
import { ConfigError } from "../shared/core/base/errors.js";
import { INDEXES } from "../shared/ports/table/shape.js";
import { within } from "./checks.js";

/** Capacity units a second. A number is the floor, and auto scaling may go to ten times that. */
export type CapacityUnits = number | { readonly min: number; readonly max: number };

export interface Capacity {
  readonly read: CapacityUnits;
  readonly write: CapacityUnits;

  /**
   * Of each of the two indexes. Given as a number, it may scale as far as the table does.
   * @default a fiftieth of the table's floor
   */
  readonly indexRead?: CapacityUnits;

  /**
   * Of each of the two indexes. Given as a number, it may scale as far as the table does.
   * @default a fiftieth of the table's floor
   */
  readonly indexWrite?: CapacityUnits;

  /**
   * The share of the capacity that auto scaling aims to use, from 20 to 90. A higher one costs less, and takes longer
   * to catch up after a burst.
   * @default 70
   */
  readonly targetUtilizationPercent?: number;
}

interface Range {
  minCapacity: number;
  maxCapacity: number;
}

type Scaled = "read" | "write" | "indexRead" | "indexWrite";

export type Ranges = Record<Scaled, Range> & { targetUtilizationPercent: number };

const TARGET_USE_PERCENT = 70;
const HEADROOM = 10;
const MAX_UNITS = 10_000_000;

function rangeOf(name: Scaled, units: CapacityUnits, leastMax = 0): Range {
  if (!units && units !== 0) throw new ConfigError(`capacity.${name} is missing; expected a number, or { min, max }.`);
  if (typeof units !== "object") {
    const minCapacity = within(`capacity.${name}`, units, 1, MAX_UNITS / HEADROOM);
    return { minCapacity, maxCapacity: Math.max(HEADROOM * minCapacity, leastMax) };
  }
  const minCapacity = within(`capacity.${name}.min`, units.min, 1, MAX_UNITS);
  return { minCapacity, maxCapacity: within(`capacity.${name}.max`, units.max, minCapacity, MAX_UNITS) };
}

export function rangesOf(capacity: Capacity): Ranges {
  const read = rangeOf("read", capacity.read);
  const write = rangeOf("write", capacity.write);
  // An index that cannot keep up throttles the table.
  const ofIndex = (name: Scaled, { minCapacity, maxCapacity }: Range) =>
    rangeOf(name, capacity[name] ?? Math.ceil(minCapacity / 50), maxCapacity);
  const { targetUtilizationPercent = TARGET_USE_PERCENT } = capacity;
  return {
    read,
    write,
    indexRead: ofIndex("indexRead", read),
    indexWrite: ofIndex("indexWrite", write),
    targetUtilizationPercent: within("capacity.targetUtilizationPercent", targetUtilizationPercent, 20, 90),
  };
}

export function autoScale(
  table: Table,
  { read, write, indexRead, indexWrite, targetUtilizationPercent }: Ranges,
): void {
  const attributes: IScalableTableAttribute[] = [
    table.autoScaleReadCapacity(read),
    table.autoScaleWriteCapacity(write),
    ...Object.values(INDEXES).flatMap(({ name }) => [
      table.autoScaleGlobalSecondaryIndexReadCapacity(name, indexRead),
      table.autoScaleGlobalSecondaryIndexWriteCapacity(name, indexWrite),
    ]),
  ];
  for (const attribute of attributes) attribute.scaleOnUtilization({ targetUtilizationPercent });
}
