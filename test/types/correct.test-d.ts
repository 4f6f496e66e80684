import { type AggregateConfig, type Config, type Duration, defineConfig, type PipelineConfig } from "lull-sessions";

// Everything here is a correct program, and must compile.

interface Order {
  user: { id: string; home?: { city: string } | null };
  deviceId?: string;
  ts: number;
  "geo.country": string;
  "size[kB]": number;
  meta: { "app.version": { major: number } };
  items: readonly { q: number; tags: string[] }[];
  params: { key: string; value: number }[];
  grid: number[][];
  payload: string;
  extra: unknown;
  labels: Record<string, number>;
  image: { M: { total: { N: string } } };
  parent?: Order;
  404: boolean;
}

const window = { type: "session", gap: "30m" } as const;
const intervals = [{ id: 1, start: 0, end: 1, note: "more than Lull reads" }];
const ofOrders = defineConfig<Order>();

ofOrders({
  pipelines: {
    paths: {
      key: ["user.id", "user.home.city", "geo.country", "size[kB]", "meta.app.version.major", "404"],
      time: ["ts", (order) => order.ts],
      id: "user.id ?? deviceId??parent.parent.parent.user.id",
      version: 2,
      where: { "items[].tags[]": ["a", 1, null], ts: { gte: 0, not: [1] }, deviceId: { exists: true } },
      window: { ...window, gap: "1h 30m", gapField: "labels.anything", gaps: { film: "1.5h", blink: "500ms" } },
      aggregates: {
        each: { sum: "items[].q" },
        nth: { list: "items[0].q??items.0.q??items.length??grid[][]" },
        picked: { first: "params[key=page.a??b].value" },
        orDefault: { first: "user.id??deviceId ?? 'no??one'", where: { 'deviceId??"none"': "none" } },
        inText: { last: "payload.a[].b" },
        unknown: { distinct: "extra.a.b" },
        wrapped: { percentile: "image.total", at: 50 },
        steps: { funnel: [{ deviceId: "a" }, (order) => order.ts > 0] },
        best: { top: 1, by: "ts", fields: ["user.id"] },
        parsed: { first: (order) => JSON.parse(order.payload) },
        own: { init: () => 0, add: (sum, order) => sum + order.ts, merge: (a, b) => a + b, result: (sum) => sum },
      },
    },
    elements: { each: "items", key: "q", window },
    chained: { from: "paths", key: "key", window, aggregates: { n: { sum: "values.each" } } },
    known: { key: null, window: { type: "intervals", intervals } },
  },
});

// Text that is not known until the config runs.
declare const text: string;
declare const minutes: number;
declare const duration: Duration;
declare const isNight: boolean;
enum Gap {
  Short = "5m",
}
ofOrders({
  watermark: { delay: process.env.DELAY ?? "1m" },
  pipelines: {
    [text]: { key: text, where: { [text]: 1 }, window: { type: "session", gap: `${minutes}m`, cutEvery: duration } },
    b: { key: `labels.${text}`, allowedLateness: Gap.Short, window: JSON.parse(text), early: undefined },
    c: { window: isNight ? { type: "tumbling", size: "1h" } : window, ...(isNight && { key: "deviceId" }) },
    d: { key: text.split(","), window, aggregates: Object.fromEntries([[text, { sum: text }]]) },
  },
});
export const durationsAreText: [string, Duration, Record<Duration, 1>[string]] = [duration, text, 1];

// Configs and their parts in variables.
const loose = { pipelines: { p: { key: "deviceId", window: { type: "session" as const, gap: "30m" } } } };
declare const typed: Config<Order>;
declare const untyped: Config;
declare const pipeline: PipelineConfig<Order>;
declare const aggregates: Record<string, AggregateConfig<Order>>;
ofOrders(loose);
ofOrders(typed);
ofOrders({ pipelines: { pipeline, other: { window, aggregates } } });
defineConfig(untyped);
defineConfig<typeof loose>(loose);
defineConfig(JSON.parse(text));
[untyped].map((config) => defineConfig(config));

// Helpers with type parameters of their own.
export const passOn = <C extends Config>(config: C): C => defineConfig(config);
export const byGap = <Text extends string>(gap: Text) =>
  defineConfig({ pipelines: { p: { window: { ...window, gap } } } });
export const byUser = <Event extends { user: string }>(id: keyof Event & string) =>
  defineConfig<Event>()({ pipelines: { p: { key: "user", id, time: (event) => event.user, window } } });
export const named = <Name extends string>(pipelines: Record<Name, PipelineConfig>) => defineConfig({ pipelines });

// Events of several forms, of none in particular, and with very many fields.
type Digit = 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9;
type Wide = { [Name in `f${Digit}${Digit}${Digit}`]: Wide };
type Json = string | number | null | Json[] | { [name: string]: Json };
defineConfig<{ a: 1 } | { b: { c: 1 } }>()({ pipelines: { p: { key: ["a", "b.c"], window } } });
defineConfig<object>()({ pipelines: { p: { key: "a.b", window } } });
defineConfig<{ body: Json }>()({ pipelines: { p: { key: "body.a[].b", window } } });
defineConfig<Wide>()({ pipelines: { p: { key: "f001.f500.f999", window } } });
