import { expect, it } from "vitest";
import { DAY, HOUR, MINUTE, SECOND } from "../../../../shared/core/base/duration.js";
import { latenessCovering, mergeStatistics } from "../../../../shared/service/watermarks/statistics.js";
import { NOW } from "../../../support/rig.js";
import { sessions, Workbench } from "../workbench.js";

const summed = (field) => ({ p: sessions({ aggregates: { total: { sum: field } } }) });

async function reportOf(events, pipelines = summed("n")) {
  const bench = new Workbench(pipelines);
  await bench.ingest(...events.map((event) => ({ user: "a", ts: NOW, ...event })));
  return bench.reporter.statistics.summary;
}

const STEPS = [
  ...[1, 2, 5, 10, 30].map((count) => count * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((count) => count * MINUTE),
  ...[HOUR, 2 * HOUR, 6 * HOUR, DAY],
];

it("gives the shortest step of lateness that covers a share of the events", async () => {
  const { p } = await reportOf([...STEPS, DAY + 1].map((late) => ({ ts: NOW - late })));
  expect(p.lateness).toEqual(Array(16).fill(1));
  expect(p.lateness.map((_, at) => latenessCovering(p, (at + 1) / 16))).toEqual([...STEPS, Infinity]);
});

it("adds up the running ingestors' counts in place of the stored ones, and remembers the fields seen", async () => {
  const { plan } = new Workbench({ ...summed("n"), idle: sessions() });
  const stored = mergeStatistics(plan, undefined, [await reportOf([{ n: 1 }, {}, {}, {}])]);
  expect(mergeStatistics(plan, stored, [{}])).toEqual(stored);
  const ofFormat2 = { p: { ...(await reportOf([{}])).p, counts: undefined, lateness: [1] } };
  const merged = mergeStatistics(plan, stored, [await reportOf([{}, { ts: "x" }]), await reportOf([{}]), ofFormat2]);
  expect(merged).toEqual({
    p: {
      lateness: [3, ...Array(15).fill(0)],
      counts: { accepted: 2, filtered: 0, duplicate: 0, rejected: 1 },
      fields: { seen: expect.arrayContaining(["user", "ts", "n"]), missed: [] },
    },
  });
});

it("tells of a field that no event has, and forgets those that the config no longer names", async () => {
  const stored = {
    p: (await reportOf([{ n: 1 }], { p: sessions({ aggregates: { a: { sum: "n" }, b: { sum: "m" } } }) })).p,
  };
  const fieldsUnder = (field) => mergeStatistics(new Workbench(summed(field)).plan, stored, []).p.fields;
  expect([fieldsUnder("n").missed, fieldsUnder("m").missed.map(([field]) => field)]).toEqual([[], ["m"]]);
  expect(fieldsUnder("m").seen.toSorted()).toEqual(["ts", "user"]);
});
