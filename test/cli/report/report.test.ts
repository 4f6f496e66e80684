import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { folderOf, jsonLines } from "../../support/files.js";
import { randomOf } from "../../support/random.js";

const BROWSER = process.env.PATH.split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find(existsSync);
const MARKUP = "</script><script>document.title = 'ran'</script><img src=x>";

const random = randomOf(7);
const eventsOf = (count, users, minutes) =>
  Array.from({ length: count }, () => ({ user: random.pick(users), ts: 1767225600 + 60 * random.int(0, minutes) }));
const run = (events, ...flags) =>
  lull(["run", "-", "--key", "user", "--time", "ts", ...flags], { input: jsonLines(events) });

async function reportOf(events, ...flags) {
  const file = join(folderOf(), "report.html");
  await run(events, "--html", file, ...flags);
  const html = readFileSync(file, "utf8");
  return { file, html, data: JSON.parse(/type="application\/json">(.*?)<\/script>/.exec(html)[1]) };
}

it.each(["merge", "split"])("foretells the sessions that other gaps give, when touching ones %s", async (rule) => {
  const events = eventsOf(300, ["ann", "bob", "eve"], 1000);
  const { candidates } = (await reportOf(events, "--touching", rule)).data.pipelines[0].pauses;
  for (const gap of ["1m", "10m", "1h"]) {
    const { lines } = await run(events, "--touching", rule, "--gap", gap);
    expect(candidates.find((one) => one.gap === gap).sessions).toBe(lines.length);
  }
});

it("counts every session, in a page that does not grow with them", async () => {
  const { html, data } = await reportOf(eventsOf(60_000, ["ann", "bob"], 100_000), "--gap", "1s");
  const [{ windows, durations, sizes, timeline }] = data.pipelines;
  const total = (rows, column) => rows.reduce((sum, row) => sum + row[column], 0);
  const spans = timeline.flatMap(({ spans }) => spans);
  expect(windows).toBeGreaterThan(50_000);
  expect([total(durations, 1), total(sizes, 1), total(spans, 3)]).toEqual([windows, windows, windows]);
  expect(html.length).toBeLessThan(300_000);
});

it("draws every chart offline, and shows markup in a key as text", async ({ skip, onTestFinished }) => {
  skip(!BROWSER, "There is no Chromium on the PATH.");
  const { file } = await reportOf([...eventsOf(100, ["ann", MARKUP], 2000), { user: "bob", ts: MARKUP }]);
  const args = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"];
  const browser = await chromium.launch({ executablePath: BROWSER, args });
  onTestFinished(() => browser.close());
  const page = await browser.newPage({ offline: true });
  const [problems, requests] = [[], []];
  page.on("pageerror", (error) => problems.push(error));
  page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
  page.on("request", (request) => requests.push(request.url()));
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
    new Set(["Choosing the gap", "Timeline", "Duration", "Events per session", "By reason"]),
  );
  expect(drawn).toContainEqual(["Timeline", expect.stringMatching(/^<\/script><script>/)]);
  expect(drawn).toContainEqual(["By reason", "bad_time"]);
  expect([await page.title(), await page.locator("img").count()]).toEqual(["Lull: standard input", 0]);
  expect([problems, requests]).toEqual([[], [pathToFileURL(file).href]]);
});
