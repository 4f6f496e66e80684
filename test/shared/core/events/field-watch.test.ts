import { expect, it } from "vitest";
import { createPlan } from "../../../../shared/core/config/plan.js";
import {
  FieldWatch,
  fieldWarnings,
  mergeFieldStatistics,
  NO_FIELD_STATISTICS,
} from "../../../../shared/core/events/field-watch.js";
import { pipelineOf } from "../../../support/timeline.js";

function watch(options, events) {
  const [{ fields, spec }] = createPlan({ pipelines: { p: pipelineOf(options) } }).pipelines;
  const watcher = new FieldWatch(fields, spec.each);
  for (const event of events) watcher.see({ user: "a", ts: 1, ...event });
  const statistics = JSON.parse(JSON.stringify(watcher.statistics()));
  return { statistics, warnings: fieldWarnings(statistics, fields) };
}

const summing = (sum) => ({ aggregates: { total: { sum } } });

it.each([
  [summing("amont"), { amount: 1 }, 'field "amont", which "sum" names. The nearest is "amount".'],
  [{ id: "event_id" }, { eventId: 1 }, 'which "id" names. The nearest is "eventId".'],
  [{ where: { kind: "x" } }, { data: '{"kind":1}' }, 'The nearest is "data.kind".'],
  [{ each: "item" }, { items: [] }, 'which "each" names. The nearest is "items".'],
  [{ each: "items", ...summing("qt") }, { items: [{ qty: 1 }] }, 'The nearest is "qty".'],
  [{ key: "userID??user" }, { userId: 1 }, 'field "userID", which "key" names. The nearest is "userId".'],
  [summing("p[key=secs].value"), { p: [{ key: "sec", value: 1 }] }, 'The nearest is "p[key=sec].value".'],
  [summing("items[].qt"), { items: [{ qty: 1 }] }, 'The nearest is "items[].qty".'],
])("warns of %j", (options, event, text) => {
  expect(watch(options, [event]).warnings).toEqual([expect.stringContaining(text)]);
});

it.each([
  ["before any event", summing("amount"), []],
  ["of a field that comes late", summing("amount"), [...Array(500).fill({}), { amount: null }]],
  ["of the elements' fields and the parent's", { each: "items", ...summing("n") }, [{ items: [{}, { n: 1 }] }]],
  ["of the elements of a function", { each: () => [], ...summing("n") }, [{}]],
])("says nothing %s", (_, options, events) => expect(watch(options, events).warnings).toEqual([]));

it("merges to what one watch of all the events would have seen, in any order", () => {
  const options = { id: "eventId", ...summing("amont") };
  const events = [{ amounts: 1 }, { amount: 1 }, { eventId: 1 }];
  const parts = events.map((event) => watch(options, [event]).statistics);
  for (const order of [parts, parts.toReversed(), [...parts, ...parts]])
    expect(order.reduce(mergeFieldStatistics, NO_FIELD_STATISTICS)).toEqual(watch(options, events).statistics);
});
