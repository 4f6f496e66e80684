import fc from "fast-check";

/** Checks a property with the same cases on every run. */
export const holds = (property, numRuns = 100) => fc.assert(property, { seed: 2026, numRuns });
