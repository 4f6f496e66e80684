import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { placeHold, releaseHolds } from "../../../../shared/client/holds.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { RECOVERY_TIME } from "../../../../shared/service/settings/durations.js";
import { Deployed, sessionsOf, usersOf } from "../../../support/deployed.js";
import { NOW } from "../../../support/rig.js";

const config = { watermark: { type: "event" }, pipelines: { p: sessionsOf() } };
const history = (from, count) =>
  range(from, from + count).map((n) => ({ user: `u${n}`, ts: NOW - 30 * DAY + n * HOUR }));

it("closes a whole replay though its container is recycled at once", async () => {
  const stack = new Deployed(config);
  for (const from of [0, 75, 150, 225]) {
    await stack.send(history(from, 75));
    await stack.go(2 * SECOND);
  }
  stack.deploy();
  await stack.go(RECOVERY_TIME);
  expect(stack.resultsOf("p")).toHaveLength(300);
});

it("takes a batch again if its newest time could not be stored", async () => {
  const stack = new Deployed(config);
  stack.refuses.table = ({ pk }) => pk === "reports";
  await stack.send(history(0, 50));
  await stack.go(2 * SECOND);
  stack.refuses = {};
  stack.deploy();
  await stack.go(RECOVERY_TIME);
  expect(stack.resultsOf("p")).toHaveLength(50);
});

it("closes history that was loaded under a hold of twenty minutes", async () => {
  const stack = new Deployed(config);
  const access = { table: stack.backend.table, host: stack.host };
  await placeHold(access, {}, HOUR);
  await stack.send(history(0, 50));
  await stack.go(MINUTE);
  stack.deploy();
  await stack.go(20 * MINUTE);
  expect(stack.resultsOf("p")).toEqual([]);
  await releaseHolds(access, () => true);
  await stack.go(RECOVERY_TIME);
  expect(stack.resultsOf("p")).toHaveLength(50);
});

it("closes a replay after which sweeps were off for a day, and then deletes the old report", async () => {
  const stack = new Deployed(config);
  await stack.send(history(0, 1));
  await stack.go(2 * SECOND);
  await stack.send(history(1, 49));
  await stack.skip(SECOND);
  stack.deploy();
  await stack.skip(DAY);
  await stack.go(RECOVERY_TIME);
  expect(stack.resultsOf("p")).toHaveLength(50);
  expect(await stack.backend.table.list("reports")).toHaveLength(1);
});

it("closes the windows that a clock watermark left open, though no event follows the deploy", async () => {
  const pipelines = { p: sessionsOf({ window: { type: "session", gap: "5m" } }) };
  const stack = new Deployed({ pipelines });
  await stack.send(usersOf(3));
  await stack.go(3 * MINUTE);
  stack.deploy({ ...config, pipelines });
  await stack.go(RECOVERY_TIME);
  expect(stack.resultsOf("p")).toHaveLength(3);
});

it("writes no report for each batch of live traffic", async () => {
  const stack = new Deployed(config);
  const written = [];
  stack.refuses.table = ({ pk }) => void written.push(pk);
  for (const _ of range(150)) {
    await stack.send(usersOf(1));
    await stack.go(2 * SECOND);
  }
  expect(written.filter((pk) => pk === "reports").length).toSatisfy((count) => count >= 15 && count < 45);
});
