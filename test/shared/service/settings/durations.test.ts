import { expect, it } from "vitest";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { brokenRelations, DEFAULT_TIMINGS } from "../../../../shared/service/settings/durations.js";

it.each([0, 2 * SECOND, 5 * MINUTE])("keeps every relation with a batching window of %i ms", (batchingWindow) => {
  expect(brokenRelations({ ...DEFAULT_TIMINGS, batchingWindow })).toEqual([]);
});

it.each([
  [
    "visibilityTimeout",
    59 * SECOND,
    "visibility timeout, 59s, must be at least as long as the functions' timeout, 1m.",
  ],
  ["batchingWindow", 6 * MINUTE, "progress report's life"],
  ["watermarkMaxAge", 11 * SECOND, "chain's delay"],
  ["deployOverlap", 59 * SECOND, "overlap of two deploys"],
  ["deployOverlap", 9.5 * MINUTE, "last writer"],
  ["outageAfter", 119 * SECOND, "outage"],
  ["longestRetry", 9 * MINUTE, "time to recover"],
  ["userFunctionLimit", 16 * SECOND, "user's function"],
])("names the relation that %s breaks at %i ms", (name, value, words) => {
  expect(brokenRelations({ ...DEFAULT_TIMINGS, [name]: value })).toEqual([expect.stringContaining(words)]);
});
