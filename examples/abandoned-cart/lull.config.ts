import { defineConfig } from "lull-sessions";

export default defineConfig({
  pipelines: {
    carts: {
      where: { event: ["Product Added", "Order Completed"] },
      // A purchase that your server reports must carry the visitor's anonymousId too, or the buyer gets the mail.
      key: "anonymousId",
      time: "timestamp",
      id: "messageId",
      window: { type: "session", gap: "1h", endOn: { event: "Order Completed" } },
      aggregates: {
        products: { distinct: "properties.sku" },
        user: { last: "userId" },
      },
    },
  },
});
