import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, it } from "vitest";
import { gapAdvice } from "../../../cli/report/gap-advice.js";
import { Tally } from "../../../cli/report/tally.js";
import { streamPlan, wholeInputPlan } from "../../../shared/batch/file-plan.js";
import { Runner } from "../../../shared/batch/runner.js";
import { DAY, MINUTE } from "../../../shared/core/base/duration.js";
import { openPage } from "../../support/browser.js";
import { lull } from "../../support/cli.js";
import { folderOf, jsonLines } from "../../support/files.js";
import { randomOf } from "../../support/random.js";
import { pipelineOf } from "../../support/timeline.js";

const MARKUP = "</script><script>document.title = 'ran'</script><img src=x>";

const random = randomOf(7);
const eventsOf = (count, users, minutes) =>
  Array.from({ length: count }, () => ({ user: random.pick(users), ts: 1767225600 + 60 * random.int(0, minutes) }));
const run = (events, ...flags) =>
  lull(["run", "-", "--key", "user", "--time", "ts", ...flags], { input: jsonLines(events) });

async function reportOf(events, ...flags) {
  const file = join(folderOf(), "report.html");
  const { stderr } = await run(events, "--html", file, ...flags);
  const html = readFileSync(file, "utf8");
  return { file, stderr, data: JSON.parse(/type="application\/json">(.*?)<\/script>/.exec(html)[1]) };
}

/** What the page would be given for these events, without a process. */
function dataOf(events, window = {}, options = {}, planOf = wholeInputPlan) {
  const pipeline = pipelineOf({ window: { type: "session", gap: "30m", ...window } });
  const plan = planOf({ pipelines: { p: { ...pipeline, ...options } } });
  const tally = new Tally(plan.roots[0]);
  const runner = new Runner(plan, { result: (one) => tally.addResult(one), watch: () => tally.addEvent }, 2e12);
  for (const event of events) runner.push(event);
  Array.from(runner.finish());
  return tally.data();
}

/** One key's events, with pauses in whole seconds that spread around each of these lengths. */
function eventsPausing(count, ...lengths) {
  const spread = () => 2 ** ((random.int(-150, 150) + random.int(-150, 150) + random.int(-150, 150)) / 100);
  let ts = 0;
  return Array.from({ length: count }, () => {
    ts += Math.round(random.pick(lengths) * spread());
    return { user: "ann", ts };
  });
}

const figures = ({ windows, keys, shape }) => ({ windows, keys, ...shape, timeline: undefined });

const total = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);

it.each(["merge", "split"])("foretells the sessions that other gaps give, when touching ones %s", (touching) => {
  const events = eventsOf(300, ["ann", "bob", "eve"], 1000);
  const { candidates } = dataOf(events, { touching }).pauses;
  for (const minutes of [1, 10, 60]) {
    const { windows } = dataOf(events, { touching, gap: `${minutes}m` });
    expect(candidates.find(({ gap }) => gap === minutes * MINUTE).sessions).toBe(windows);
  }
});

it("gives headline figures, and leaves one-event sessions out of the durations", () => {
  const times = { ann: [0, 60, 100, 9000], bob: [50, 70], eve: [10, 1010], joe: [5] };
  const { windows, keys, shape } = dataOf(
    Object.entries(times).flatMap(([user, all]) => all.map((ts) => ({ user, ts }))),
  );
  expect([windows, keys, total(shape.durations, 2)]).toEqual([5, 4, 3]);
  expect(shape).toMatchObject({ first: 0, last: 9_000_000, singles: 2, medianEvents: 2, medianDuration: 20_000 });
  expect(shape.medianLasting).toBe(100_000);
});

describe.each([
  { allowedLateness: "7d" },
  { allowedLateness: "7d", mode: "discarding" },
  { allowedLateness: "7d", mode: "discarding", early: { count: 1 } },
  { allowedLateness: "7d", early: { count: 2 }, late: { count: 3 } },
])("of a stream with %j", (options) => {
  const events = eventsOf(200, ["ann", "bob", "eve", "joe"], 2000);

  it.each([
    { type: "session", gap: "30m" },
    { type: "sliding", size: "2h", every: "1h" },
  ])("counts the $type windows that the whole file gives", (window) => {
    const whole = figures(dataOf(events, {}, { window }));
    expect(figures(dataOf(events, {}, { window, ...options }, streamPlan))).toEqual(whole);
  });
});

it("counts a stream's ruled sessions as stragglers have left them, whether joined or split", () => {
  const events = eventsOf(200, ["ann", "bob"], 2000).map((event, at) => ({ ...event, ts: event.ts + at / 10 }));
  const options = { allowedLateness: "7d", late: { count: 1 }, history: { for: "30d" } };
  const streamed = dataOf(events, { maxEvents: 3 }, options, streamPlan);
  expect(figures(streamed)).toEqual(figures(dataOf(events, { maxEvents: 3 })));
});

it("leaves a row from 1970 out of the charts of time, and counts it", () => {
  const events = eventsOf(40, ["ann", "bob"], 2000);
  const [clean, { windows, shape }] = [dataOf(events).shape, dataOf([{ user: "eve", ts: 0 }, ...events])];
  expect([shape.first, shape.starts, shape.timeline]).toEqual([clean.first, clean.starts, clean.timeline]);
  expect([clean.strays, shape.strays]).toEqual([undefined, { count: 1, first: 0, last: 0 }]);
  expect(total(shape.starts, 2)).toBe(windows - 1);
});

describe("the suggested gap", () => {
  const pausesOf = (...call) => dataOf(eventsPausing(...call)).pauses;

  it("lies between the short pauses and the long", () => {
    const pauses = pausesOf(3000, 30, 30, 30, 100_000);
    expect(pauses.valley.gap).toBeGreaterThanOrEqual(15 * MINUTE);
    expect(pauses.valley.gap).toBeLessThanOrEqual(60 * MINUTE);
    expect(gapAdvice(pauses)).toMatch(/^Suggested gap: \d+[mh]\./);
  });

  it("passes over the deeper valley between a page and its images", () => {
    expect(pausesOf(6000, 1, 1, 1, 200, 200, 200, 200_000).valley.gap).toBeGreaterThan(30 * MINUTE);
  });

  it.each([
    ["one hill", 3000, 600],
    ["the steps of a clock that counts seconds", 20_000, 2],
    ["a handful of pauses", 5, 30, 100_000],
  ])("is not made up from %s", (_, ...call) => {
    expect(gapAdvice(pausesOf(...call))).toContain("no clear valley");
  });
});

it("draws pauses that are even on a log scale as bars of one height", () => {
  let ts = 0;
  const events = Array.from({ length: 1001 }, (_, at) => {
    ts += Math.ceil(1024 * 2 ** ((at - 0.5) / 100));
    return { user: "ann", ts };
  });
  expect(dataOf(events).pauses.bins.map(([, , count]) => count)).toEqual(new Array(10).fill(100));
});

it("shows a stretch of a long input, in which its sessions can be seen", () => {
  const days = Array.from({ length: 20 }, (_, day) => [0, 600].map((at) => ({ user: "ann", ts: day * 86_400 + at })));
  const { timeline } = dataOf([...days.flat(), { user: "bob", ts: 7 * 86_400 }]).shape;
  expect(timeline).toMatchObject({
    isWhole: false,
    from: 7 * DAY,
    to: 7.25 * DAY,
    rows: [{ key: "ann" }, { key: "bob" }],
  });
});

it("counts every session, in data that does not grow with them", () => {
  const data = dataOf(eventsOf(60_000, ["ann", "bob"], 100_000), { gap: "1s" });
  const { windows, shape } = data;
  const spans = shape.timeline.rows.flatMap(({ spans }) => spans);
  expect(windows).toBeGreaterThan(50_000);
  expect([total(shape.starts, 2), total(shape.sizes, 2), total(spans, 3)]).toEqual([windows, windows, windows]);
  expect(JSON.stringify(data).length).toBeLessThan(60_000);
});

it("says where the page is, which is the same through a stream and through a stack", async () => {
  const events = [0, 60, 60, 4000].map((at) => ({ user: "ann", ts: 1767225600 + at, id: at }));
  const { file, stderr, data } = await reportOf(events, "--id", "id");
  expect(stderr).toContain(`The report is in ${file}\n`);
  expect(data.pipelines).toMatchObject([{ windows: 2, pauses: { instant: 0 } }]);
  for (const flag of ["--stream", "--local"]) expect((await reportOf(events, "--id", "id", flag)).data).toEqual(data);
});

it("draws every chart offline, and shows markup in a key as text", async (context) => {
  const { page, problems, requests } = await openPage(context, { offline: true });
  const { file } = await reportOf([...eventsOf(100, ["ann", MARKUP], 2000), { user: "bob", ts: MARKUP }]);
  await page.addInitScript(() => {
    const { fillText } = CanvasRenderingContext2D.prototype;
    window.drawn = [];
    CanvasRenderingContext2D.prototype.fillText = function (...call) {
      window.drawn.push([this.canvas.ariaLabel, call[0]]);
      fillText.apply(this, call);
    };
  });
  await page.goto(pathToFileURL(file).href);

  const drawn = await page.evaluate(() => window.drawn);
  expect(new Set(drawn.map(([chart]) => chart))).toEqual(
    new Set(["Choosing the gap", "Sessions over time", "Timeline", "Duration", "Events per session", "By reason"]),
  );
  expect(drawn).toContainEqual(["Timeline", expect.stringMatching(/^<\/script><script>/)]);
  expect(drawn).toContainEqual(["By reason", "bad_time"]);
  expect([await page.title(), await page.locator("img").count()]).toEqual(["Lull: standard input", 0]);
  expect([problems, requests]).toEqual([[], [pathToFileURL(file).href]]);
});

it("has contents, every count, the suggested gap in view, and the system's colours", async (context) => {
  const { page, problems } = await openPage(context, { viewport: { width: 700, height: 600 } });
  const visits = { key: "user", time: "ts", id: "id", where: { bot: null }, window: { type: "session", gap: "5m" } };
  const pipelines = { visits, [MARKUP]: { from: "visits", window: { type: "tumbling", size: "30d" } } };
  const events = eventsPausing(1000, 30, 30, 30, 100_000).map(({ user, ts }, id) => ({ user, id, ts: ts + 1.7e9 }));
  const input = [{ user: "eve", ts: "1970-01-01T00:00:00Z" }, { bot: true }, events[0], events[1], ...events];
  const cwd = folderOf({ "lull.json": JSON.stringify({ pipelines }) });
  await lull(["run", "-", "--config", "lull.json", "--html", "report.html"], { cwd, input: jsonLines(input) });
  await page.goto(pathToFileURL(join(cwd, "report.html")).href);

  const text = await page.locator("body").innerText();
  expect(text).toContain("1,004 events read, 1 filtered, 2 duplicates, 0 rejects.");
  expect(text).toContain("Not drawn: 1 session far from the rest, on 1970-01-01.");
  await page.getByText("As a table").click();
  const suggested = await page.getByRole("row", { name: "suggested" }).boundingBox();
  expect(suggested.x + suggested.width).toBeLessThan(700);

  await page.getByRole("navigation").getByRole("link", { name: MARKUP }).click();
  const heading = await page.getByRole("heading", { name: MARKUP }).boundingBox();
  expect(Math.abs(heading.y)).toBeLessThan(50);

  /** How much red there is in the page, and on average in what the first chart has drawn. */
  const reds = () =>
    page.evaluate(() => {
      const canvas = document.querySelector("canvas");
      const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
      const drawn = data.filter((_, at) => at % 4 === 0 && data[at + 3] === 255);
      const page = Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor));
      return { page, chart: drawn.reduce((sum, red) => sum + red, 0) / drawn.length };
    });
  const light = await reds();
  await page.emulateMedia({ colorScheme: "dark" });
  await expect.poll(async () => (await reds()).chart).not.toBe(light.chart);
  expect([light.page > 200, (await reds()).page < 50, problems]).toEqual([true, true, []]);
});
