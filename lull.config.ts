import { defineConfig } from "lull-sessions";

export default defineConfig({
  watermark: { type: "clock", delay: "1m" },
  pipelines: {
    visits: {
      key: "user",
      time: "ts",
      id: "eventId",
      window: { type: "session", gap: "30m" },
      aggregates: { score: { sum: "score" }, pages: { list: "page" } },
    },
  },
});
