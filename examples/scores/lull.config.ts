import { defineConfig } from "lull-sessions";

export default defineConfig({
  pipelines: {
    scores: {
      key: "player",
      time: "at",
      window: { type: "session", gap: "10s", gapField: "device", gaps: { mobile: "5s" } },
      aggregates: { score: { sum: "points" } },
    },
  },
});
