import { defineConfig } from "lull-sessions";

export default defineConfig({
  pipelines: {
    perCountry: {
      where: { paid: true },
      key: "country",
      time: "at",
      window: { type: "tumbling", size: "1m" },
      aggregates: { items: { sum: "items[].quantity" } },
    },
    overall: {
      from: "perCountry",
      window: { type: "tumbling", size: "5m" },
      aggregates: { items: { sum: "values.items" } },
    },
    transactions: { key: "cart", time: "at", window: { type: "session", gap: "1m" } },
    longest: {
      from: "transactions",
      window: { type: "tumbling", size: "10m" },
      aggregates: { longest: { top: 2, by: "durationMs", fields: ["key", "durationMs"] } },
    },
  },
});
