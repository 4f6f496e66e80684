import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openPage } from "../../support/browser.js";
import { PATIENTLY } from "../../support/cli.js";
import { configText, startDev } from "../../support/dev.js";
import { jsonLines } from "../../support/files.js";

const MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>";
const VISITS = { key: "user", time: "ts", window: { type: "session", gap: "10m" } };

const soon = (read) => expect.poll(read, PATIENTLY);
const at = (time) => `2026-01-01T${time}Z`;

async function openLivePage(context, pipelines, options = {}) {
  const opened = await openPage(context, options);
  const { page } = opened;
  const config = configText({ watermark: { type: "manual" }, pipelines });
  const stack = await startDev({ files: { "lull.config.ts": config } });
  await page.goto(stack.page);
  await page.getByText("0 events read").waitFor();
  const press = (name) => page.getByRole("button", { name, exact: true }).click();
  const submit = async (label, text, button) => {
    if (text !== undefined) await page.getByLabel(label, { exact: true }).fill(text);
    await press(button);
    await page.locator("[aria-disabled]").waitFor({ state: "detached" });
    return (await page.getByRole("status").textContent()).split("\n");
  };
  return {
    ...{ ...opened, stack, press },
    texts: (selector) => soon(() => page.locator(selector).allTextContents()),
    /** Answers with the lines that say what became of them. */
    send: (...events) => submit("Event", events.length > 0 ? jsonLines(events) : undefined, "Send"),
    setWatermark: (time) => submit("Watermark", at(time), "Set the watermark"),
  };
}

it("shows windows open and close as the watermark crosses them, and markup as text", async (context) => {
  const visits = { ...VISITS, aggregates: { all: { list: "user" } } };
  const { page, problems, requests, stack, texts, send, setWatermark, press } = await openLivePage(context, { visits });
  /** The watermark's place along ann's window: 0 at its start and 1 at its end. */
  const crossed = () =>
    page.evaluate(() => {
      const [bar, line] = ['[title="ann"] + .tracks .reach', ".watermark"].map((selector) =>
        document.querySelector(selector).getBoundingClientRect(),
      );
      return (line.left - bar.left) / bar.width;
    });

  await send({ user: "ann", ts: at("09:00:00") }, { user: "ann", ts: at("09:10:00") });
  await send({ user: MARKUP, ts: at("09:30:00") });
  await texts(".track").toEqual(["1 event", "2 events"]);
  await texts(".row .values").toEqual([`{"all":["${MARKUP}"]}`, '{"all":["ann","ann"]}']);

  await setWatermark("09:05:00");
  await soon(crossed).toBeCloseTo(0.25);
  await setWatermark("09:25:00");
  await soon(crossed).toBeCloseTo(1.25);
  await texts(".result").toEqual([expect.stringContaining("visits, ann2 events, 2026-01-01 09:00:00 to 09:20:00")]);
  await texts(".track:has(.sealed):not(:has(.open))").toEqual(["2 events"]);
  await press("ann 1 session, 2 events");
  await texts(".windows td").toEqual(["2026-01-01 09:00:00 to 09:20:00", "sealed", "2", '{"all":["ann","ann"]}']);

  await send({ user: MARKUP, ts: at("08:00:00") });
  await texts(".reject").toEqual([expect.stringMatching(/latevisits.*<img/)]);
  await press("Flush");
  await texts(".result").toEqual([expect.stringContaining(`{"all":["${MARKUP}"]}`), expect.anything()]);
  writeFileSync(join(stack.cwd, "lull.config.ts"), `throw new Error(${JSON.stringify(MARKUP)});`);
  await texts("#problem").toEqual([expect.stringContaining(MARKUP)]);
  expect(await page.locator("img").count()).toBe(0);

  page.once("dialog", (question) => question.dismiss());
  await press("Reset");
  await send({ user: "bob", ts: at("10:00:00") });
  await texts("#totals").toEqual([expect.stringMatching(/^5 events read/)]);
  page.once("dialog", (question) => question.accept());
  await press("Reset");
  await texts(".row, .result, .reject, #outcome:not(:empty)").toEqual([]);
  await texts("#totals").toEqual(["0 events read, 0 filtered, 0 duplicates, 0 rejects."]);
  expect([problems, requests.filter((one) => !one.startsWith(stack.page))]).toEqual([[], []]);
});

it("has the totals of lull run, says what it leaves out, and finds any key", async (context) => {
  const visits = { ...VISITS, id: "id", where: { bot: null }, early: { count: 2 } };
  const { page, stack, texts, press } = await openLivePage(context, { visits });
  const events = Array.from({ length: 180 }, (_, id) => ({
    id,
    user: `customer-of-the-northern-shop-${id % 30}-on-the-web`,
    ts: at(`0${Math.floor(id / 60)}:00:00`),
  }));
  const others = [{ ts: at("00:00:00") }, { ...events[0], bot: true }, events[1], events[2]];
  writeFileSync(join(stack.cwd, "events.jsonl"), jsonLines([...others, ...events]));
  expect((await stack.command("run events.jsonl")).stderr).toContain(
    "184 events read, 90 results, 1 filtered, 2 duplicate, 1 reject (1 no_key)",
  );

  await stack.command("send events.jsonl");
  await texts("#totals").toEqual(["184 events read, 1 filtered, 2 duplicates, 1 reject (1 no_key)."]);
  await texts(".key small").toEqual(new Array(12).fill("3 sessions, 6 events"));
  await press("Flush");
  await texts("#results-shown").toEqual(["the latest 50 of 180"]);
  await texts(".summary").toEqual(["Reported so far: 90 sessions of 30 keys, with 180 events. Showing 12 of 30 keys."]);
  await texts(".key small").toEqual(new Array(12).fill("3 sessions, 6 events"));
  await texts(".reject strong").toEqual(["no_key"]);
  expect(new Set(await page.locator(".key bdi").allTextContents()).size).toBe(12);

  await page.getByLabel("Find a key").fill("SHOP-7-");
  await texts(".summary").toEqual([expect.stringContaining("Found 1 of 30 keys.")]);
  await texts("#results-shown").toEqual(["6 for the keys found"]);
  expect(await page.locator(".key").getAttribute("title")).toBe(events[7].user);
});

it("says what became of each event in each pipeline, and has a sample that is accepted", async (context) => {
  const orders = { ...VISITS, where: { kind: ["view", "buy"] }, key: ["shop", "user"], id: "id" };
  const { send, setWatermark, texts } = await openLivePage(context, { orders, visits: VISITS });
  expect(await send()).toEqual(["orders: accepted.", "visits: accepted."]);

  await setWatermark("09:00:00");
  await texts("h2 small:last-child:has-text('watermark 2026-01-01 09:00:00')").toHaveLength(2);
  const event = { kind: "buy", shop: "north", user: "x".repeat(200), id: 1, ts: at("10:00:00") };
  expect(await send(event, event, { ...event, kind: "ping", ts: at("01:00:00") }, 5)).toEqual([
    "Event 1, orders: accepted.",
    "Event 1, visits: accepted.",
    "Event 2, orders: skipped as a duplicate.",
    "Event 2, visits: accepted.",
    "Event 3, orders: filtered out by the config's conditions.",
    expect.stringMatching(/^Event 3, visits: rejected, late\. The window/),
    "Event 4, orders and visits: rejected, bad_json. An event must be a JSON object.",
  ]);
  await texts("#totals").toEqual([expect.stringMatching(/^5 events read, 1 filtered, 1 duplicate, 2 rejects/)]);
  await texts(".reject bdi").toEqual(["every pipeline", "visits"]);
  await texts(".key small").toHaveLength(4);

  expect(await send(...new Array(51).fill(event))).toEqual([expect.stringMatching(/^51 events queued\. Only/)]);
  await texts("#totals").toEqual([expect.stringMatching(/^56 events read, 1 filtered, 52 duplicates/)]);
});

it("tells an event's fate from those that are decided as it arrives", async (context) => {
  const plays = { ...VISITS, window: { type: "pair", start: { does: "play" }, stop: { does: "stop" } } };
  const { send, setWatermark, texts } = await openLivePage(context, { plays });
  await send({ user: "ann", does: "play", ts: at("09:00:00") }, { user: "ann", does: "play", ts: at("09:01:00") });
  await setWatermark("09:05:00");
  await texts("h2 small:has-text('watermark 2026-01-01 09:05:00')").toHaveLength(1);
  expect(await send({ user: "ann", does: "stop", ts: at("09:10:00") })).toEqual([
    "plays: accepted, and waits for the watermark to decide its pair.",
  ]);
  await texts("#totals").toEqual([expect.stringContaining("1 duplicate")]);
});

it("shows both sessions that a straggler has made of a reported one", async (context) => {
  const window = { ...VISITS.window, endOn: { does: "leave" } };
  const visits = { ...VISITS, window, allowedLateness: "1h", late: { count: 1 } };
  const { send, setWatermark, texts, press } = await openLivePage(context, { visits });
  await send({ user: "ann", ts: at("09:00:00") }, { user: "ann", ts: at("09:08:00") });
  await setWatermark("09:30:00");
  await texts(".summary").toEqual(["Reported so far: 1 session of 1 key, with 2 events."]);
  expect(await send({ user: "ann", ts: at("09:04:00"), does: "leave" })).toEqual(["visits: accepted."]);
  await texts(".summary").toEqual(["Reported so far: 2 sessions of 1 key, with 3 events."]);
  await texts(".key small").toEqual(["2 sessions, 3 events"]);
  await texts(".track .complete.reach").toHaveLength(2);
  await press("Flush");
  await texts(".track .sealed.reach").toHaveLength(2);
});

it("shows the collector's events like any others", async (context) => {
  const { stack, texts } = await openLivePage(context, { visits: { ...VISITS, key: "userId", time: "timestamp" } });
  const body = JSON.stringify({ writeKey: "any", batch: [{ type: "page", userId: "ann" }, { type: "page" }] });
  const [, collector] = /^Collector +(\S+)/m.exec(stack.dev.stderr);
  expect((await fetch(`${collector}/v1/batch`, { method: "POST", body })).status).toBe(200);
  await texts("#totals").toEqual(["2 events read, 0 filtered, 0 duplicates, 1 reject (1 no_key)."]);
  await texts(".key").toEqual(["ann1 session, 1 event"]);
});

it("claims no fate and no totals when the handlers run elsewhere", async (context) => {
  const { page } = await openPage(context);
  const files = { "lull.config.ts": configText({ pipelines: { visits: VISITS } }) };
  await page.goto((await startDev({ files, flags: ["--no-handlers"] })).page);
  await page.getByText("no totals, results or rejects").waitFor();
  await page.getByRole("button", { name: "Send" }).click();
  await soon(() => page.getByRole("status").textContent()).toBe("1 event queued. No handler runs here.");
});

it("keeps the selection and the focus, cuts no label, and says when it is out of date", async (context) => {
  const { page, stack, texts, send } = await openLivePage(context, { visits: VISITS }, { colorScheme: "dark" });
  const brightness = (property) =>
    page.evaluate((name) => Number(/\d+/.exec(getComputedStyle(document.body)[name])), property);
  expect(await brightness("color")).toBeGreaterThan(await brightness("backgroundColor"));

  await send(...new Array(12).fill({ user: "ann", ts: at("09:00:00") }));
  expect(await page.evaluate(() => document.activeElement.textContent)).toBe("Send");
  await texts(".track").toEqual(["12 events"]);
  await page.locator(".key bdi").selectText();
  await stack.command("send -", jsonLines([{ user: "al", ts: at("12:00:00") }]));
  await texts(".track").toEqual(["1", "12"]);
  await stack.command("send -", jsonLines([{ user: "al", ts: "2026-01-09T00:00:00Z" }]));
  await texts(".track").toEqual(["", ""]);
  await texts(".key small").toEqual(["2 sessions, 2 events", "1 session, 12 events"]);
  expect(await page.evaluate(() => String(getSelection()))).toMatch(/^ann/);

  const alert = "#connection:visible";
  stack.dev.child.kill("SIGSTOP");
  try {
    await texts(alert).toEqual([expect.stringMatching(/is busy.*how things stood at \d\d:/)]);
  } finally {
    stack.dev.child.kill("SIGCONT");
  }
  await texts(alert).toEqual([]);
  await stack.stop();
  await texts(alert).toEqual([expect.stringMatching(/is not running.*how things stood at \d\d:/)]);
  await startDev({ cwd: stack.cwd });
  await texts(`${alert}, .row, #outcome:not(:empty)`).toEqual([]);
});
