import { expect, it } from "vitest";
import { noCounts } from "../../../shared/core/base/outputs.js";
import { createPlan } from "../../../shared/core/config/plan.js";
import { Unreadable } from "../../../shared/core/events/parse.js";
import { identityOf } from "../../../shared/core/events/reading.js";
import { arrivalsOf } from "../../../shared/service/keys/arrivals.js";
import { pipelineOf } from "../../support/timeline.js";

const json = JSON.stringify;
const E = { user: "a", ts: 1 };
const time = "2026-01-01T00:00:00Z";
const sns = (Message) => json({ Type: "Notification", TopicArn: "t", MessageId: "n", Timestamp: time, Message });
const bridge = (detail) => json({ "detail-type": "t", source: "s", id: "b", time, detail });

function identitiesOf(options, body) {
  const [pipeline] = createPlan({ watermark: { type: "manual" }, pipelines: { p: pipelineOf(options) } }).roots;
  const identities = [];
  const sink = { counts: noCounts(), reject() {}, reading: (reading) => identities.push(identityOf(reading)) };
  for (const [event, arrival] of arrivalsOf({ id: "m", body, sentAt: 5, receives: 1, attributes: {} }))
    if (!(event instanceof Unreadable)) pipeline.read(event, arrival, sink);
  return identities;
}

// These are what 0.2.0 gives. If one changes, a message that is redelivered across an upgrade counts twice.
it.each([
  [{}, `{\n "cut": [\n "a\n\n${json(E)}\n${json(E)}`, ["1000@m:3:0", "1000@m:4:0"]],
  [{}, sns(json([7, E])), ["1000@envelope n:1:0"]],
  [{ time: undefined }, sns(bridge(E)), ["@envelope b:0:0"]],
  [{}, json([JSON.parse(sns("text")), E]), ["1000@m:1:0"]],
  [{ id: "id" }, sns(json([E, { ...E, id: 7 }])), ["1000@envelope n:0:0", "1000#7"]],
  [{ each: "a[].b[]" }, json({ ...E, a: [{ b: [{}] }, {}, { b: [{}] }] }), ["1000@m:0:0", "1000@m:0:1"]],
  [{ each: "a[].b", where: { n: 1 } }, json({ ...E, a: [{}, { b: { n: 1 } }] }), ["1000@m:0:1"]],
  [{ each: "a.b", id: "id" }, json({ ...E, id: 1, a: { id: 2, b: [{}, { id: 3 }] } }), ["1000/0#1", "1000#3"]],
])("keeps the identities of events under %j in %j", (options, body, identities) => {
  expect(identitiesOf(options, body)).toEqual(identities);
});
