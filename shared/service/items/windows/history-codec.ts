import type { History } from "../../../core/machine/state.js";

/** `states` and `partial` go by the aggregates' signatures. */
export type StoredHistory = [
  count: number,
  since: number,
  last: number,
  states: Record<string, unknown>,
  partial?: string[],
];

export const encodeHistory = ({ count, since, last, states, partial }: History): StoredHistory =>
  partial ? [count, since, last, states, partial] : [count, since, last, states];

export const decodeHistory = ([count, since, last, states, partial]: StoredHistory): History => ({
  count,
  since,
  last,
  states,
  partial,
});
