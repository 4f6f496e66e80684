import { readFileSync } from "node:fs";
import { availableParallelism } from "node:os";
import { range } from "es-toolkit";
import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { fileOf, jsonLines } from "../../support/files.js";

it("gives the same for a large file, which a second thread reads, as for a pipe", async () => {
  const filler = "x".repeat(3000);
  const events = Array.from({ length: 5000 }, (_, at) => ({
    user: at % 997 === 0 ? "" : at % 8,
    ts: 1767225600 + ((at * 7919) % 4000) * 500,
    id: at % 1000,
    items: [{ price: at / 10, kind: at % 3 }, { price: at % 5 === 0 ? null : -at }],
    filler,
  }));
  const common = { key: "user", time: "ts" };
  const pipelines = {
    visits: {
      ...common,
      id: "id",
      orderBy: "items[0].price",
      window: { type: "session", gap: "1h" },
      aggregates: { all: { list: "items[].price" } },
    },
    items: {
      ...common,
      key: ["user", "id"],
      each: "items",
      where: { id: [1, 2, 3] },
      window: { type: "sliding", size: "2d", every: "1d" },
      aggregates: { sum: { sum: "price" }, kind: { last: "kind" } },
    },
    ruled: { ...common, each: "items", id: "id", window: { type: "session", gap: "3h", endOn: { kind: 2 } } },
    days: { from: "visits", window: { type: "tumbling", size: "1d" } },
  };
  const input = `${jsonLines(events)}broken\n`;
  const config = ["--config", fileOf("config.json", JSON.stringify({ pipelines }))];
  const piped = await lull(["run", "-", ...config], { input });
  const read = await lull(["run", fileOf("large.jsonl", input), ...config], { env: { NODE_DEBUG: "worker" } });
  expect(piped.stderr).toMatch(/filtered, .* duplicate, .*no_key, 1 bad_json/);
  expect(read.stdout).toBe(piped.stdout);
  for (const line of piped.stderr.split("\n")) expect(read.stderr).toContain(line);
  expect(read.stderr.includes("read-worker")).toBe(availableParallelism() > 1);
});

it.each(["ndjson", "csv"])(
  "gives the same %s and report when two threads make the results in turns",
  async (format) => {
    const filler = "x".repeat(700);
    const events = range(12_000).map((at) => ({
      // One key has more windows than a turn holds.
      user: at % 8 === 7 ? "busy" : `=é${(at * 7919) % 4001}`,
      ts: 1767225600 + at * 600,
      // Some sums outgrow a number, and their keys stay with the main thread.
      price: at % 1000 === 0 ? 1e300 : at / 100,
      filler,
    }));
    const common = { key: "user", time: "ts", aggregates: { sum: { sum: "price" }, mean: { avg: "price" } } };
    const pipelines = {
      visits: { ...common, window: { type: "session", gap: "30m" }, history: { for: "90d", values: ["sum"] } },
      shifts: { ...common, window: { type: "sliding", size: "60d", every: "60d" }, mode: "discarding" },
      days: { time: "ts", window: { type: "tumbling", size: "1d" } },
      weeks: { from: "days", timedAt: "first", window: { type: "tumbling", size: "7d" } },
    };
    const flags = ["--format", format, "--config", fileOf("config.json", JSON.stringify({ pipelines }))];
    const input = jsonLines(events);
    const outputOf = async (path, options) => {
      const page = fileOf("report.html", "");
      const { stdout, stderr } = await lull(["run", path, ...flags, "--html", page], options);
      const [figures] = readFileSync(page, "utf8").match(/"totals":.*/);
      return { stdout, said: stderr.replace(page, ""), figures };
    };
    const piped = await outputOf("-", { input });
    expect(piped.said).toMatch(/^12,000 events read, 1\d,\d+ results/m);
    expect(await outputOf(fileOf("large.jsonl", input))).toEqual(piped);
  },
);

it("reads an event whose elements, each with its long key, would not fit one text", async () => {
  const large = { user: "k".repeat(8000), ts: 1767225600, items: Array(70_000).fill({}) };
  const filler = { user: "ann", ts: 1767225600, items: [{}], text: "x".repeat(3000) };
  const file = fileOf("large.jsonl", jsonLines([large, ...Array(3000).fill(filler)]));
  const { stdout } = await lull(["run", file, "--key", "user", "--time", "ts", "--gap", "1m", "--each", "items"]);
  expect(stdout.match(/"count":\d+/g)).toEqual(['"count":70000', '"count":3000']);
});
