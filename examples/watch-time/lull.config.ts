import { defineConfig } from "lull-sessions";

export default defineConfig({
  pipelines: {
    plays: {
      key: ["viewer", "title"],
      time: "at",
      // The player sends a heartbeat each minute, so this gap survives the loss of one.
      window: { type: "session", gap: "150s", startOn: { action: "play" }, endOn: { action: "stop" } },
      aggregates: { title: { first: "title" } },
    },
    daily: {
      from: "plays",
      timedAt: "last",
      key: "values.title",
      window: { type: "calendar", unit: "day" },
      aggregates: { watchedMs: { sum: "durationMs" } },
    },
  },
});
