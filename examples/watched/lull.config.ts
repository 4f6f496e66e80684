import { defineConfig } from "lull-sessions";

export default defineConfig({
  pipelines: {
    watched: {
      key: ["viewer", "title"],
      time: "at",
      window: {
        type: "pair",
        start: { action: "START" },
        stop: { action: "STOP" },
        minDuration: "70s",
        maxDuration: "100s",
      },
    },
  },
});
