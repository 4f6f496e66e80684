import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { pipelineOf } from "../../../support/timeline.js";

const warningsOf = async (pipelines, events) =>
  (
    await run(
      { pipelines },
      events.map((event) => ({ user: "a", ts: 1e9, ...event })),
    )
  ).warnings;

const BERLIN = { timeFormat: "auto", timeZone: "Europe/Berlin" };
const DAYS = { type: "calendar", unit: "day" };
const RETRY = [{ id: "m" }, { id: "m", ts: 1e9 + 1 }];

it.each([
  [{}, [{ user: 17 }, { user: "17.0" }, { user: "18.0" }], /like "17", and others like "17.0"/],
  [{ key: ["user", "n"] }, [{ n: "17.0" }, { n: 4 }], /like "4", and others like "17.0"/],
  [{}, [{ user: "Ann" }, { user: "Ann" }, { user: "ann " }], /"Ann" and "ann " differ only/],
  [{}, [{ user: "Zo\u00eb" }, { user: "Zoe\u0308" }], /Unicode form/],
  [{ key: "user??device" }, [{ user: "undefined", device: 1 }], /the key "undefined"/],
  [{ id: "id" }, [{ id: "None" }], /the id "None"/],
  [{ id: "id" }, RETRY, /"m" came at two times.*duplicatesBy/],
  [{}, [{ ts: 0 }, {}], /the time 0/],
  [BERLIN, [{ ts: "2026-10-25 02:40" }, { ts: "2026-10-25 02:05" }], /2026-10-25 02:40 happened twice/],
  [{ timeFormat: "auto" }, [{ ts: "2026-11-01 01:30 America/New_York" }], /01:30 happened twice/],
  [{ ...BERLIN, window: DAYS }, [{}], /midnight in UTC, though times are read in Europe\/Berlin/],
  [{ ...BERLIN, window: { type: "session", gap: "1m", cutEvery: "1d" } }, [{}], /set its zone/],
  [{ ...BERLIN, window: { type: "tumbling", size: "1d" } }, [{}], /use a calendar window/],
  [{ timeZone: "IST" }, [{}], /"IST" is read as Asia\/Kolkata/],
])("warns once under %j of %j", async (options, events, warning) => {
  expect(await warningsOf({ p: pipelineOf(options) }, events)).toEqual([expect.stringMatching(warning)]);
});

it.each([
  [{}, [{ user: "17.0" }, { user: "18.0" }]],
  [{ key: ["user", "n"] }, [{ user: "17.0", n: 4 }]],
  [{ key: "user??'None'" }, [{ user: null }]],
  [{ where: { user: { not: "undefined" } } }, [{ user: "undefined" }]],
  [{ id: "id", duplicatesBy: "id" }, RETRY],
  [{ id: "id" }, [RETRY[0], RETRY[0], { ...RETRY[1], user: "b" }]],
  [BERLIN, [{ ts: "2026-10-25 03:00" }, { ts: "2026-10-25 02:40+01:00" }, { ts: "2026-03-29 02:30" }]],
  [{ ...BERLIN, window: { ...DAYS, zone: "UTC" } }, [{}]],
  [{ timeZone: "UTC", window: DAYS }, [{}]],
])("has no doubt under %j of %j", async (options, events) => {
  expect(await warningsOf({ p: pipelineOf(options) }, events)).toEqual([]);
});

it("warns of a chain's days by the zone of its upstream", async () => {
  const pipelines = { p: pipelineOf(BERLIN), daily: { from: "p", window: DAYS } };
  expect(await warningsOf(pipelines, [{}])).toEqual([expect.stringContaining("pipelines.daily.window")]);
});

it("goes on looking, long after the first events", async () => {
  const events = Array.from({ length: 21_000 }, (_, at) => ({ user: at < 12_000 ? 17 : "17.0" }));
  expect(await warningsOf({ p: pipelineOf({}) }, events)).toHaveLength(1);
});
