import { guarded } from "../base/errors.js";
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

function toText(state: unknown): string {
  const text: string | undefined = JSON.stringify(state);
  if (text === undefined) throw new Error("it returned no state");
  if (text.length > MAX_STATE_LENGTH) throw new Error("its state is over 256 KiB");
  return text;
}

/**
 * State is held as JSON text, so a function that changes its argument and then throws harms nothing.
 * Null stands for `init()`, which keeps the user's code out of `init`, where nothing may fail.
 */
function fromFunctions(user: CustomAggregate, label: string): Aggregator<string | null, EventObject> {
  const open = (text: string | null) => JSON.parse(text ?? toText(user.init()));
  const merge = guarded(`${label}.merge`, (a: string, b: string) => toText(user.merge(open(a), open(b))));
  return {
    fallible: true,
    read: (event) => event,
    init: () => null,
    add: guarded(`${label}.add`, (state, event) => toText(user.add(open(state), event))),
    merge: (a, b) => (a === null || b === null ? (a ?? b) : merge(a, b)),
    result: guarded(`${label}.result`, (state) => asJson(user.result(open(state)))),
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
