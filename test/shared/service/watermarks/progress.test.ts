import { describe, expect, it } from "vitest";
import { MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { START_OF_TIME } from "../../../../shared/core/base/limits.js";
import { DEFAULT_SETTINGS } from "../../../../shared/service/settings/settings.js";
import { gatheringAllowance, inputProgress } from "../../../../shared/service/watermarks/progress.js";

// The clock stands at 0. With the default batching window of 2 s, traffic counts as recent for 94 s, and a hidden
// message is back within 482 s.

const [RECENT, RETURN] = [94 * SECOND, 482 * SECOND];
const deploymentOf = (watermark = { type: "clock", delay: MINUTE }, settings = {}) => ({
  plan: { watermark },
  settings: { ...DEFAULT_SETTINGS, ...settings },
});
const reportOf = (more) => ({ marker: 0, handled: [], bounds: [], ...more });

function judge({ queued = 0, report, before, deliveryDelay, wakes, watermark, settings }) {
  const control = { sweep: before && { at: -MINUTE, upTo: -MINUTE, ...before }, wakes, releasedAt: -Infinity };
  const evidence = { now: 0, queued, deliveryDelay, reports: [reportOf({ marker: START_OF_TIME }), reportOf(report)] };
  return inputProgress(deploymentOf(watermark, settings), control, evidence);
}

const boundOf = (reason, from, until) => ({ reason, from, until });

it.each([
  ["the newest marker, less the batching window", {}, -2000, undefined],
  ["a marker that is just fresh enough", { report: { marker: 2000 - 2 * RECENT } }, -2 * RECENT, undefined],
  ["one that is not", { report: { marker: 1999 - 2 * RECENT } }, -1 - 2 * RECENT, "marker"],
  [
    "that one under a delivery delay",
    { report: { marker: 1999 - 2 * RECENT }, deliveryDelay: 1 },
    -1 - 2 * RECENT,
    undefined,
  ],
  ["no marker at all", { report: { marker: START_OF_TIME } }, START_OF_TIME, "marker"],
  ["what Lambda may still gather", { watermark: { type: "event" }, deliveryDelay: 5 }, -20_005, undefined],
  [
    "the earliest bound",
    { report: { bounds: [boundOf("failure", -9000, 1), boundOf("backlog", -8000, 1)] } },
    -9000,
    "failure",
  ],
  ["no bound that has lapsed", { report: { bounds: [boundOf("failure", -9000, 0)] } }, -2000, undefined],
  ["no bound that holds nothing back", { report: { bounds: [boundOf("failure", -2000, 1)] } }, -2000, undefined],
  ["no queue that recent traffic explains", { queued: 5, report: { handled: [[-RECENT, 5]] } }, -2000, undefined],
  [
    "the last sweep, if older traffic alone does",
    { queued: 5, report: { handled: [[-RECENT - 1, 5]] }, before: {} },
    -MINUTE,
    "queue",
  ],
  ["twice the time that the queue takes to drain", { queued: 6, report: { handled: [[0, 4]] } }, -3 * RECENT, "queue"],
  [
    "that and the delivery delay",
    { queued: 6, report: { handled: [[0, 4]] }, deliveryDelay: 7 },
    -3 * RECENT - 7,
    "queue",
  ],
  ["no break of 150 seconds between sweeps", { before: { at: -150_000 } }, -2000, undefined],
  ["a longer break", { before: { at: -150_001 } }, START_OF_TIME, "outage"],
  ["a break that is not yet made good", { before: { recoveredAt: 1 } }, START_OF_TIME, "outage"],
  ["no break that is", { before: { recoveredAt: 0 } }, -2000, undefined],
])("goes by %s", (_, evidence, upTo, heldBy) => {
  const progress = judge(evidence);
  expect([progress.upTo, progress.heldBy]).toEqual([upTo, heldBy]);
});

it.each([
  [0, {}],
  [1, { deliveryDelay: 1 }],
  [2, { settings: { batchingWindow: 2 * MINUTE } }],
  [2, { wakes: { at: [-20_000, -19_999, 0, 1] }, report: { marker: -MINUTE } }],
  [1, { wakes: { at: [-10_000, -5000] }, report: { marker: -10_000 } }],
])("takes %i queued messages for its own markers, given %j", (markers, evidence) => {
  const isDoubted = (queued) => judge({ ...evidence, queued }).view.doubt !== undefined;
  expect([isDoubted(markers), isDoubted(markers + 1)]).toEqual([false, true]);
});

describe("a count that nothing explains", () => {
  const doubt = { from: -9e6, since: -RETURN - DEFAULT_SETTINGS.visibilityTimeout, least: 3 };
  const older = { ...doubt, since: doubt.since - 1 };
  const afresh = { ...doubt, since: 0, least: 5 };

  it.each([
    ["is doubted from the last sweep on", { before: {} }, { doubt: { from: -MINUTE, since: 0, least: 5 } }],
    ["keeps its least", { before: { doubt } }, { doubt }],
    ["is a miscount once a message would have come back twice", { before: { doubt: older } }, { phantoms: 3 }],
    ["is not while no marker comes", { before: { doubt: older }, report: { marker: -9e6 } }, { doubt: afresh }],
    ["nor after an outage", { before: { doubt: older, at: -9e6 } }, { doubt: afresh, recoveredAt: RETURN }],
    ["is left out from then on, as far as it lasts", { before: { phantoms: 9 } }, { phantoms: 5 }],
    [
      "does not turn back the time of a sweep with a faster clock",
      { before: { at: 7, phantoms: 5 } },
      { at: 7, phantoms: 5 },
    ],
  ])("%s", (_, evidence, view) => {
    expect(judge({ ...evidence, queued: 5 }).view).toEqual({ at: 0, queued: 5, ...view });
  });
});

it.each([
  [0, 60, {}],
  [10, 50, {}],
  [20, 0, {}],
  [20, 60, { requested: {} }],
  [20, 60, { pipelineHolds: [{}] }],
  [20, 60, { releasedAt: 5, sweep: { upTo: 5 } }],
  [20, 60, { releasedAt: 5 }],
  [0, 60, { releasedAt: 5, sweep: { upTo: 6 } }],
])("allows %i s for gathering under a clock's delay of %i s, given %j", (seconds, delay, control) => {
  const watermark = { type: "clock", delay: delay * SECOND };
  expect(gatheringAllowance(deploymentOf(watermark), control)).toBe(seconds * SECOND);
  expect(gatheringAllowance(deploymentOf(watermark, { batchingWindow: 0 }), control)).toBe(0);
});
