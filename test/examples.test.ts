import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { lull, ROOT } from "./support/cli.js";

const page = readFileSync(join(ROOT, "examples/README.md"), "utf8");

/** Runs an example's command as its page gives it. */
async function example(name) {
  const [, args] = new RegExp(`^lull (.*examples/${name}/.*)$`, "m").exec(page);
  const outcome = await lull(args.split(" "));
  expect(outcome.code).toBe(0);
  return outcome;
}

it("gives each day's visits, bounce rate, median duration, and entry and exit pages", async () => {
  const { lines, stderr } = await example("web-analytics");
  const of = (name) => lines.filter(({ pipeline }) => pipeline === name);
  const pagesOf = (name) =>
    of(name)
      .map(({ start, key, count }) => `${start.slice(5, 10)} ${key} ${count}`)
      .sort();
  expect(of("visits").map(({ key, endedBy }) => `${key} ${endedBy}`)).toEqual([
    "ann split",
    "ann gap",
    "joe gap",
    "mia cut",
    "mia gap",
  ]);
  expect(of("daily")).toMatchObject([
    { start: "2026-05-31T22:00:00.000Z", values: { visits: 4, bounceRate: 0.25, medianMs: 240_000 } },
    { start: "2026-06-01T22:00:00.000Z", values: { visits: 1, bounceRate: 1, medianMs: 0 } },
  ]);
  expect(pagesOf("entryPages")).toEqual(["05-31 /home 3", "05-31 /sale 1", "06-01 /cart 1"]);
  expect(pagesOf("exitPages")).toEqual(["05-31 /cart 1", "05-31 /home 1", "05-31 /shoes 2", "06-01 /cart 1"]);
  expect(stderr).toContain("1 filtered");
});

it("assigns events to known sessions", async () => {
  const { lines, stderr } = await example("known-sessions");
  expect(lines.map(({ interval, values }) => `${interval} ${values.events}`)).toEqual([
    "s1 e1,e2",
    "s2 e3,e4",
    "s3 e5,e6",
  ]);
  expect(stderr).toContain("1 no_window");
});

it("ends sessions sooner on a phone", async () => {
  const { lines } = await example("scores");
  const summaries = lines.map(({ key, start, end, values }) => [
    key,
    start.slice(17, 19),
    end.slice(17, 19),
    values.score,
  ]);
  expect(summaries).toEqual([
    ["mia", "00", "07", 9],
    ["mia", "09", "17", 9],
    ["dan", "00", "10", 4],
    ["dan", "12", "22", 10],
  ]);
});

it("reports a shop visit early, on time and late", async () => {
  const [early, onTime, late, tooLate, ...rest] = (await example("shop")).lines;
  expect(early.result).toMatchObject({ timing: "early", values: { reached: 1, conversion: 0 } });
  expect(onTime.result).toMatchObject({ timing: "on_time", values: { reached: 2 }, replaces: [early.result.id] });
  expect(late.result).toMatchObject({
    timing: "late",
    values: { steps: ["view", "view", "cart", "buy"], reached: 3, conversion: 0.5 },
    replaces: [onTime.result.id],
  });
  expect([tooLate.reject.reason, rest]).toEqual(["late", []]);
});

it("counts what was watched for 70 to 100 seconds", async () => {
  const { lines, stderr } = await example("watched");
  expect(lines).toMatchObject([{ key: ["ben", "Otters"], durationMs: 90_000 }]);
  expect(stderr).toContain("1 duplicate, 2 in pairs too short, 2 rejects (2 unpaired)");
});

it("counts a play whose stop was lost up to its last heartbeat", async () => {
  const { lines } = await example("watch-time");
  expect(lines).toMatchObject([
    { key: ["ann", "Otters"], durationMs: 90_000, endedBy: "end" },
    { key: ["ben", "Otters"], durationMs: 180_000, endedBy: "gap" },
    { key: ["ben", "Otters"], durationMs: 30_000, endedBy: "end" },
    { pipeline: "daily", key: "Otters", values: { watchedMs: 300_000 } },
  ]);
});

it("totals carts by country and overall, and finds the longest", async () => {
  const { lines } = await example("carts");
  const of = (name) => lines.filter(({ pipeline }) => pipeline === name);
  expect(of("perCountry").map(({ key, values }) => `${key} ${values.items}`)).toEqual(["US 3", "US 5", "US 7", "MX 4"]);
  expect(of("overall")).toMatchObject([{ values: { items: 19 } }]);
  expect(of("longest")[0].values.longest).toEqual([
    { key: "c2", durationMs: 45_000 },
    { key: "c4", durationMs: 40_000 },
  ]);
});
