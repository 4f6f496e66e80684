/**
 * An exact sum: a safe integer, or `units / 10^scale` with units as text once they outgrow a double.
 * Each input counts as its shortest decimal form, so 0.1 + 0.2 is 0.3, in any order.
 */
export type Decimal = number | Scaled;
type Scaled = [units: number | string, scale: number];

const POWERS_OF_TEN = Array.from({ length: 16 }, (_, exponent) => Number(`1e${exponent}`));

export function toDecimal(value: number): Decimal {
  if (Number.isSafeInteger(value)) return value;
  for (let scale = 1, power = 10; scale <= 6; scale++, power *= 10) {
    const units = Math.round(value * power);
    if (Math.abs(units) < 1e15 && units / power === value) return [units, scale];
  }
  const [mantissa = "", exponent = ""] = value.toExponential().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return [whole + fraction, fraction.length - Number(exponent)];
}

export function addDecimals(a: Decimal, b: Decimal): Decimal {
  if (typeof a === "number" && typeof b === "number" && Number.isSafeInteger(a + b)) return a + b;
  const x: Scaled = typeof a === "number" ? [a, 0] : a;
  const y: Scaled = typeof b === "number" ? [b, 0] : b;
  const scale = Math.max(x[1], y[1]);
  const quick = safeUnits(x, scale) + safeUnits(y, scale);
  return [Number.isSafeInteger(quick) ? quick : String(bigUnits(x, scale) + bigUnits(y, scale)), scale];
}

function safeUnits([units, own]: Scaled, scale: number): number {
  const scaled = typeof units === "number" ? units * (POWERS_OF_TEN[scale - own] ?? Number.NaN) : Number.NaN;
  return Number.isSafeInteger(scaled) ? scaled : Number.NaN;
}

const bigUnits = ([units, own]: Scaled, scale: number) => BigInt(units) * 10n ** BigInt(scale - own);

export const decimalToNumber = (decimal: Decimal): number =>
  typeof decimal === "number" ? decimal : Number(`${decimal[0]}e${-decimal[1]}`);
