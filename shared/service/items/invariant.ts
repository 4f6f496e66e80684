/**
 * Stops a write that would store something on which the protocol cannot rely. The error names the values, so they must
 * be numbers, flags or tokens, and never a user's data.
 */
export function invariant(holds: unknown, rule: string, values: object): asserts holds {
  if (holds) return;
  const shown = Object.entries(values).map(([name, value]) => `${name} ${value}`);
  throw new Error(`Nothing was written, since it would break the rule that ${rule}: ${shown.join(", ")}.`);
}
