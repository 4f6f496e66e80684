import * as v from "valibot";
import { guarded } from "../base/errors.js";
import { options, satisfying } from "../base/options.js";
import { asNumber, type Getter, isBlank, valuesGetter } from "./field.js";
import type { Allowed, Condition, Tests } from "./field-types.js";
import { asText, isRecord } from "./json.js";

const isScalar = (input: unknown) => input === null || ["string", "number", "boolean"].includes(typeof input);
const isAllowed = (input: unknown) => isScalar(input) || (Array.isArray(input) && input.every(isScalar));

const bound = v.exactOptional(satisfying<number>("a number", Number.isFinite));

const TESTS = {
  gt: bound,
  gte: bound,
  lt: bound,
  lte: bound,
  not: v.exactOptional(satisfying<Allowed>("a value or a list of values", isAllowed)),
  exists: v.exactOptional(v.boolean("true or false")),
};

const demand = v.lazy((input) =>
  isRecord(input) && Object.keys(input).length > 0
    ? options(TESTS)
    : satisfying(`a value, a list of values, or an object of tests: ${Object.keys(TESTS).join(", ")}`, isAllowed),
);

export const condition = v.pipe(
  satisfying<Condition>(
    "an object of field to allowed values or to tests, or a function",
    (input) => typeof input === "function" || isRecord(input),
  ),
  // `v.record` would drop a field named "constructor" without a word.
  v.rawCheck(({ dataset: { value: input }, addIssue }) => {
    if (!isRecord(input)) return;
    for (const [key, value] of Object.entries(input)) {
      for (const { path = [], expected, message, ...issue } of v.safeParse(demand, value).issues ?? []) {
        const step = { type: "object", origin: "value", input, key, value } as const;
        addIssue({ input: issue.input, expected: expected ?? undefined, message, path: [step, ...path] });
      }
    }
  }),
);

/** A test takes a list, because a path through arrays yields several values. */
type Test = (values: unknown[]) => boolean;

/** Values compare by their text. But `true` also matches `True`, and `200` matches `200.0`, as pandas writes them. */
function anyAllowed(allowed: Allowed): Test {
  const choices = [allowed].flat();
  const texts = new Set(choices.map(asText));
  const allowsBlank = choices.includes(null);
  const words = new Set(choices.filter((choice) => typeof choice === "boolean").map(String));
  // Past 2^53, different digits are the same number.
  const numbers = new Set<unknown>(
    choices.filter((choice) => typeof choice === "number" && Math.abs(choice) <= Number.MAX_SAFE_INTEGER),
  );
  const isRespelt = (text: string) =>
    (words.size > 0 && words.has(text.toLowerCase())) || (numbers.size > 0 && numbers.has(asNumber(text)));
  const matches = (value: unknown) =>
    (allowsBlank && isBlank(value)) ||
    texts.has(asText(value ?? null)) ||
    (typeof value === "string" && isRespelt(value));
  return (values) => values.some(matches);
}

function anyWithin({ gt = -Infinity, gte = -Infinity, lt = Infinity, lte = Infinity }: Tests): Test {
  const isWithin = (value: unknown) => {
    const number = asNumber(value);
    return number !== undefined && number > gt && number >= gte && number < lt && number <= lte;
  };
  return (values) => values.some(isWithin);
}

function allOf({ not, exists, ...bounds }: Tests): Test {
  const isExcluded = not === undefined ? undefined : anyAllowed(not);
  const isInBounds = Object.keys(bounds).length > 0 ? anyWithin(bounds) : undefined;
  return (values) =>
    !isExcluded?.(values) &&
    (isInBounds?.(values) ?? true) &&
    (exists === undefined || exists !== values.every(isBlank));
}

export function conditionTest(condition: Condition, label: string): Getter<boolean> {
  if (typeof condition === "function") {
    const answer = guarded(label, condition);
    return (event) => Boolean(answer(event));
  }
  const tests = Object.entries(condition).map(([field, demanded]): Getter<boolean> => {
    const valuesIn = valuesGetter(field, label);
    const holds = isRecord(demanded) ? allOf(demanded) : anyAllowed(demanded as Allowed);
    return (event) => holds(valuesIn(event));
  });
  return (event) => tests.every((test) => test(event));
}
