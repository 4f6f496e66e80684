import { defineConfig } from "lull-sessions";

export default defineConfig({
  pipelines: {
    assigned: {
      time: "timestamp",
      timeFormat: "ms",
      window: { type: "intervals", intervals: "sessions.csv" },
      aggregates: { events: { list: "id" } },
    },
  },
});
