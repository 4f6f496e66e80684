import { uniq } from "es-toolkit";
import { expect, it } from "vitest";
import { groupBy } from "../../../shared/core/base/collections.js";
import { MAX_RECEIVES } from "../../../shared/service/settings/settings.js";
import { playBurst } from "./burst.js";

// The minutes are on the pretend clock, so they are the same on any machine.
it.each([
  { scales: true, mostMinutes: 20 },
  { scales: false, mostMinutes: 150 },
])("only delays results when a table at 90% gets ten times its capacity: %j", async ({ scales, mostMinutes }) => {
  const burst = { rate: 2, targetUse: 0.9, burstMinutes: 1, minutes: 30, scales };
  const { stack, events, results, throttles, longestWait, caughtUpAfter } = await playBurst(burst);
  expect(throttles).toBeGreaterThan(0);

  // Each user has one session. A result may be sent twice, but then with the same body.
  const sessions = [...groupBy(events, ({ event }) => event.user)].map(
    ([user, { length }]) => `${user} ${length} on_time`,
  );
  const distinct = uniq(results.map(({ result }) => JSON.stringify(result))).map((text) => JSON.parse(text));
  expect(distinct.map(({ key, count, timing }) => `${key} ${count} ${timing}`).sort()).toEqual(sessions.sort());
  expect(stack.counts).toMatchObject({ accepted: events.length, rejected: 0 });
  expect(stack.input.mostReceives).toBeLessThan(MAX_RECEIVES);

  expect(longestWait).toBeGreaterThan(5);
  expect(Math.max(longestWait, caughtUpAfter)).toBeLessThan(mostMinutes);
});
