import { defineConfig } from "lull-sessions";

const zone = "Europe/Paris";

export default defineConfig({
  pipelines: {
    visits: {
      key: "visitor",
      time: "at",
      window: {
        type: "session",
        gap: "30m",
        cutEvery: "1d",
        zone,
        splitOn: "campaign",
        passive: { kind: "heartbeat" },
      },
      aggregates: {
        views: { count: true, where: { kind: "view" } },
        entry: { first: "page", where: { kind: "view" } },
        exit: { last: "page", where: { kind: "view" } },
      },
    },
    daily: {
      from: "visits",
      window: { type: "calendar", unit: "day", zone },
      aggregates: {
        visits: { count: true },
        bounces: { count: true, where: { "values.views": { lte: 1 } } },
        bounceRate: { ratio: ["bounces", "visits"] },
        medianMs: { percentile: "durationMs", at: 50 },
      },
    },
    entryPages: { from: "visits", key: "values.entry", window: { type: "calendar", unit: "day", zone } },
    exitPages: { from: "visits", key: "values.exit", window: { type: "calendar", unit: "day", zone } },
  },
});
