import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { createPlan } from "../../../shared/core/config/plan.js";
import { arrivalsOf } from "../../../shared/service/keys/arrivals.js";
import { EventsByKey } from "../../../shared/service/keys/events-by-key.js";
import { pipelineOf } from "../../support/timeline.js";

it("ends a portion of a batch once its messages have inflated to 8 MiB, however few events they hold", () => {
  const plan = createPlan({ pipelines: { p: pipelineOf({}) } });
  const body = gzipSync(JSON.stringify({ user: "a", ts: 1, note: "x".repeat(1e6) })).toString("base64");
  const events = new EventsByKey((id) => id);
  const fullness = Array.from({ length: 9 }, (_, id) => {
    for (const [event, arrival] of arrivalsOf({ id: String(id), body, sentAt: 0, receives: 1, attributes: {} }))
      events.offer(plan.roots, event, arrival, id);
    return events.isFull;
  });
  expect(fullness.indexOf(true)).toBe(8);
});
