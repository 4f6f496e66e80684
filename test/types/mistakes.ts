import { defineConfig } from "lull-sessions";

// The compiler must refuse each line that ends in a comment, with the comment's words, and no other line.

interface Click {
  user: string;
  score: number;
  geo?: { city: string };
  items: { q: number }[];
}

const window = { type: "session", gap: "30m" } as const;

defineConfig<Click>()({
  watermark: {
    delay: "1 minute", // '1 minute' is not a duration
    idle: "5m", // no option 'idle'
  },
  pipelines: {
    visits: {
      key: "usr??'nobody'", // no field 'usr'
      time: ["user", "geo.cty"], // no field 'geo.cty'
      id: "user.a??divice", // no field 'divice'
      where: { user: "a", knd: "b" }, // no field 'knd'
      alowedLateness: "1m", // no option 'alowedLateness'
      early: { after: "10" }, // '10' is not a duration
      window: {
        type: "session",
        gap: "30", // '30' is not a duration
        gaps: { film: "2hrs" }, // '2hrs' is not a duration
        size: "1m", // no option 'size'
      },
      aggregates: {
        total: { sum: "scor" }, // no field 'scor'
        noBrackets: { sum: "items.q" }, // no field 'items.q'
        inElement: { sum: "items[].qty" }, // no field 'items[].qty'
        inChoice: { sum: "items[qty=1].q" }, // no field 'items[qty=1].q'
        inNumber: { sum: "score.value" }, // no field 'score.value'
        limited: { count: true, limit: 3 }, // no option 'limit'
        tested: { count: true, where: { score: { gt: 1, under: 5 } } }, // no test 'under'
        steps: { funnel: [{ user: "a" }, { usr: "b" }] }, // no field 'usr'
        best: { top: 1, by: "score", fields: ["usr"] }, // no field 'usr'
      },
    },
    awaited: {
      key: async (click) => click.user, // is async
      window,
    },
    elements: { each: "itms", window }, // no field 'itms'
    chained: { from: "visits", window: { type: "tumbling", size: "1" } }, // '1' is not a duration
  },
});

defineConfig({
  pipelines: {
    untyped: {
      key: async (event) => event.user, // is async
      alowedLateness: "1m", // no option 'alowedLateness'
      window: { type: "session", gap: "30" }, // '30' is not a duration
    },
  },
});
