import type { CustomAggregate } from "../config/types.js";
import { guarded } from "../errors.js";
import { asJson, type EventObject } from "../events/json.js";
import type { Aggregator } from "./aggregator.js";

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
export function custom(user: CustomAggregate, label: string): Aggregator<string | null, EventObject> {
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
export const unavailable = (): Aggregator => ({
  read: () => undefined,
  init: () => null,
  add: (state) => state,
  merge: (state) => state,
  result: () => null,
  caveat: () => "partial",
});
