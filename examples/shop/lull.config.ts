import { defineConfig } from "lull-sessions";

export default defineConfig({
  watermark: { type: "clock", delay: "1m" },
  pipelines: {
    visits: {
      key: "user",
      time: "at",
      window: { type: "session", gap: "5m" },
      early: { count: 2 },
      allowedLateness: "30m",
      aggregates: {
        steps: { list: "did" },
        views: { count: true, where: { did: "view" } },
        deals: { count: true, where: { did: "buy" } },
        conversion: { ratio: ["deals", "views"] },
        reached: { funnel: [{ did: "view" }, { did: "cart" }, { did: "buy" }] },
      },
    },
  },
});
