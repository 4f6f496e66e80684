import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { openPage } from "../../support/browser.js";
import { PATIENTLY } from "../../support/cli.js";
import { configText, startDev } from "../../support/dev.js";

const MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>";
const VISITS = {
  key: "user",
  time: "ts",
  window: { type: "session", gap: "10m" },
  aggregates: { all: { list: "user" } },
};
const CONFIG = { watermark: { type: "manual" }, pipelines: { visits: VISITS } };

it("shows windows open and close as the watermark crosses them, and markup as text", async (context) => {
  const { page, problems, requests } = await openPage(context);
  const { page: url, cwd } = await startDev({ files: { "lull.config.ts": configText(CONFIG) } });
  await page.goto(url);
  const soon = (read) => expect.poll(read, PATIENTLY);
  const texts = (selector) => soon(() => page.locator(selector).allTextContents());
  const submit = async (label, text, button) => {
    await page.getByLabel(label, { exact: true }).fill(text);
    await page.getByRole("button", { name: button }).click();
  };
  const send = (user, time) => submit("Event", JSON.stringify({ user, ts: `2026-01-01T${time}Z` }), "Send");
  /** The watermark's place along ann's window: 0 at its start and 1 at its end. */
  const crossed = () =>
    page.evaluate(() => {
      const [bar, line] = ['[title="ann"] + .tracks .reach', ".watermark"].map((selector) =>
        document.querySelector(selector).getBoundingClientRect(),
      );
      return (line.left - bar.left) / bar.width;
    });

  await soon(() => page.getByLabel("Event").inputValue()).toBe('{ "user": "ann", "ts": "$now" }');
  await send("ann", "09:00:00");
  await send("ann", "09:10:00");
  await send(MARKUP, "09:30:00");
  await texts(".row").toEqual([`${MARKUP}1 event`, "ann2 events"]);

  await submit("Watermark", "2026-01-01T09:05:00Z", "Set the watermark");
  await soon(crossed).toBeCloseTo(0.25);
  await submit("Watermark", "2026-01-01T09:25:00Z", "Set the watermark");
  await soon(crossed).toBeCloseTo(1.25);
  await texts(".result").toEqual([expect.stringContaining("visits, ann: 2 events, 09:00:00 to 09:20:00")]);
  await texts(".track:has(.sealed):not(:has(.open))").toEqual(["2 events"]);

  await send(MARKUP, "08:00:00");
  await texts(".reject").toEqual([expect.stringMatching(/rejected, late.*<img/)]);
  await page.getByRole("button", { name: "Flush" }).click();
  await texts(".result").toEqual([expect.stringContaining(`{"all":["${MARKUP}"]}`), expect.anything()]);
  writeFileSync(join(cwd, "lull.config.ts"), `throw new Error(${JSON.stringify(MARKUP)});`);
  await texts("#problem").toEqual([expect.stringContaining(MARKUP)]);
  expect(await page.locator("img").count()).toBe(0);

  await page.getByRole("button", { name: "Reset" }).click();
  await texts(".row, .result, .reject").toEqual([]);
  expect([problems, requests.filter((one) => !one.startsWith(url))]).toEqual([[], []]);
});
