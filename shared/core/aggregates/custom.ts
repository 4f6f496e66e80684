import { ConfigError, guarded, isPromise, messageOf } from "../base/errors.js";
import { satisfying } from "../base/options.js";
import type { Untyped, UntypedEvent } from "../events/field-types.js";
import { asJson, type EventObject } from "../events/json.js";
import type { Aggregator } from "./aggregator.js";
import { type AggregateTypes, aggregateKind } from "./kind.js";

/** Your own aggregate. State is JSON; the functions are pure, and indifferent to the order of events. */
export interface CustomAggregate<Event = UntypedEvent, State = Untyped, Value = unknown> {
  /** The state of a window with no events. */
  readonly init: () => State;
  /** The state with one more event in it. */
  readonly add: (state: State, event: Event) => State;
  /** The state of two sets of events together. */
  readonly merge: (a: State, b: State) => State;
  /** The value that a result shows. */
  readonly result: (state: State) => Value;
}

const MAX_STATE_LENGTH = 256 * 1024;

/** JSON text; null for `init()`, which keeps the user's code out of `init`; or false once it has grown too large. */
type Held = string | null | false;

function refuseChange(this: Record<string, unknown>, name: string, value: unknown): unknown {
  const given = this[name];
  const kind = Object.prototype.toString.call(given).slice(8, -1);
  // A property that is undefined reads the same once it is left out.
  const isKept =
    kind === "Number"
      ? Number.isFinite(given)
      : kind === "Undefined"
        ? !Array.isArray(this)
        : given === value && JSON_KINDS.includes(kind);
  if (isKept) return value;
  const what = kind === "Number" || kind === "Undefined" ? String(given) : `a ${kind}`;
  throw new Error(
    `its state holds ${what}, which JSON would change; use null, finite numbers, text, lists and objects`,
  );
}

const JSON_KINDS = ["Null", "Boolean", "String", "Array", "Object"];

function toText(state: unknown): string {
  if (isPromise(state)) state.then(undefined, () => {});
  const text: string | undefined = JSON.stringify(state, refuseChange);
  if (text === undefined) throw new Error("it returned no state");
  return text;
}

function hold(state: unknown): Held {
  const text = toText(state);
  return text.length <= MAX_STATE_LENGTH && text;
}

/**
 * State is held as JSON text, so a function that changes its argument and then throws harms nothing.
 * One that outgrows the limit is given up for its window, whose other values go on.
 */
function fromFunctions(user: CustomAggregate, label: string): Aggregator<Held, EventObject> {
  let empty: string;
  try {
    empty = toText(user.init());
  } catch (error) {
    throw ConfigError.at(`${label}.init`, "bad_value", `cannot be used: ${messageOf(error)}.`);
  }
  const open = (text: string | null) => JSON.parse(text ?? empty);
  const merge = guarded(`${label}.merge`, (a: string, b: string) => hold(user.merge(open(a), open(b))));
  const result = guarded(`${label}.result`, (state: string | null) => user.result(open(state)));
  return {
    fallible: true,
    read: (event) => event,
    init: () => null,
    add: guarded(`${label}.add`, (state, event) => state !== false && hold(user.add(open(state), event))),
    merge: (a, b) => (a === null || b === null ? (a ?? b) : a !== false && b !== false && merge(a, b)),
    result: guarded(`${label}.result`, (state) => (state === false ? null : asJson(result(state)))),
    caveat: (state) => (state === false ? "truncated" : undefined),
    emptyAfter: (state) => (state === false ? false : null),
  };
}

/** Stands in for a user's aggregate whose functions are no longer deployed. */
const unavailable = (): Aggregator => ({
  read: () => undefined,
  init: () => null,
  add: (state) => state,
  merge: (state) => state,
  result: () => null,
  caveat: () => "partial",
});

type Returned<Given> = Given extends { result: (state: never) => infer Value } ? Value : never;

interface CustomTypes extends AggregateTypes {
  options: CustomAggregate<this["event"]>;
  value: Returned<this["given"]>;
}

const callable = satisfying<(...args: Untyped[]) => Untyped>("a function", (input) => typeof input === "function");

export const custom = aggregateKind<CustomTypes>()({
  schema: { init: callable, add: callable, merge: callable, result: callable },
  create: (spec, { label }) => (typeof spec.init === "function" ? fromFunctions(spec, label) : unavailable()),
});
