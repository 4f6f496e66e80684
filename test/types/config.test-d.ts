import { defineAggregate, defineConfig, type Json, type ResultOf, run } from "lull-sessions";
import { simulate } from "lull-sessions/testing";
import { expectTypeOf } from "vitest";

interface Click {
  user: string;
  ts: number;
  page?: string;
}

const window = { type: "session", gap: "30m" } as const;

const longest = defineAggregate({
  init: () => ({ length: 0 }),
  add: (state, click: Click) => ({ length: Math.max(state.length, click.user.length) }),
  merge: (a, b) => ({ length: Math.max(a.length, b.length) }),
  result: (state) => `${state.length} letters`,
});

const config = defineConfig<Click>()({
  pipelines: {
    visits: {
      key: (click) => {
        expectTypeOf(click).toEqualTypeOf<Click>();
        return click.user;
      },
      window,
      aggregates: {
        clicks: { count: true },
        mean: { avg: "ts" },
        pages: { list: (click) => click.page },
        entry: { first: "page" },
        newest: { top: 2, by: "ts", fields: ["page"] },
        longest,
      },
    },
    totals: { from: "visits", window, aggregates: { clicks: { sum: (visit) => visit.values.clicks } } },
  },
});

type Visit = ResultOf<typeof config, "visits">["values"];
expectTypeOf<Visit["clicks"]>().toEqualTypeOf<number>();
expectTypeOf<Visit["mean"]>().toEqualTypeOf<number | null>();
expectTypeOf<Visit["pages"]>().toEqualTypeOf<string[]>();
expectTypeOf<Visit["entry"]>().toEqualTypeOf<Json>();
expectTypeOf<Visit["newest"]>().toEqualTypeOf<Record<"page", Json>[]>();
expectTypeOf<Visit["longest"]>().toEqualTypeOf<string>();

for (const result of [...(await run(config, [])).results, ...(await simulate(config, [])).results]) {
  if (result.pipeline === "totals") expectTypeOf(result.values).toEqualTypeOf<{ clicks: number }>();
}

// @ts-expect-error: a click has no such field
defineConfig<Click>()({ pipelines: { p: { key: (click) => click.usr, window } } });
// @ts-expect-error: a duration needs a unit
defineConfig({ pipelines: { p: { window: { type: "session", gap: 30 } } } });
// @ts-expect-error: a sliding window needs `every`
defineConfig({ pipelines: { p: { window: { type: "sliding", size: "1m" } } } });

const remembering = defineConfig({
  pipelines: {
    visits: {
      window: { type: "session", gap: "30m", splitOn: "campaign", splitFromBlank: true },
      early: { onOpen: true },
      aggregates: { paid: { sum: "paid" }, pages: { list: "page" }, entry: { first: "referrer", keepBlank: true } },
      history: { for: "90d", values: ["paid"] },
    },
  },
});
expectTypeOf<ResultOf<typeof remembering>["history"]["values"]>().toEqualTypeOf<{ paid: number }>();
expectTypeOf<ResultOf<typeof remembering>["history"]["index"]>().toEqualTypeOf<number>();
