import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, it } from "vitest";
import { DAY, MINUTE } from "../../shared/core/base/duration.js";
import { openPage } from "../support/browser.js";
import { launch, PATIENTLY, ROOT } from "../support/cli.js";
import { startDev } from "../support/dev.js";
import { folderOf } from "../support/files.js";
import { installOffline, packInto } from "./packed.js";

const GUIDE = readFileSync(join(ROOT, "docs/web.md"), "utf8");
const [START, FLUSH, DEPLOY] = [...GUIDE.matchAll(/^```sh\n(.*?)\n```/gms)].map(([, lines]) => lines.split("\n"));

const soon = (read) => expect.poll(read, PATIENTLY);

it("can be followed in a browser, as far as it goes without AWS", async (context) => {
  const { page: site, problems, requests } = await openPage(context);
  const cwd = folderOf({ "package.json": "{}" });
  packInto(cwd);
  installOffline(
    cwd,
    readdirSync(cwd).find((name) => name.endsWith(".tgz")),
  );
  async function type(command) {
    if (command.startsWith("npm install"))
      return command
        .split(" ")
        .slice(2)
        .map((name) => installOffline(cwd, name));
    const env = { npm_config_yes: "false", npm_config_offline: "true" };
    const { code, stderr } = await launch("sh", ["-c", command], { cwd, env }).done;
    expect(code, `${command}: ${stderr}`).toBe(0);
  }

  expect(START.at(-1)).toBe("npx lull dev");
  for (const command of START.slice(0, -1)) await type(command);
  const { dev, shown } = await startDev({ cwd });
  const addressOf = (name) => new RegExp(`^${name} +(\\S+)$`, "m").exec(dev.stderr)[1];
  const live = await site.context().browser().newPage();
  await live.goto(addressOf("Live page"));

  // A visit would be cut at midnight.
  const untilMidnight = DAY - (Date.now() % DAY);
  if (untilMidnight < MINUTE) await setTimeout(untilMidnight);
  const sends = async (act) => {
    const [response] = await Promise.all([site.waitForResponse(/\/v1\//), act()]);
    expect(response.status()).toBe(200);
  };
  await sends(() => site.goto(addressOf("Your site")));
  for (const name of ["Shoes", "Add to cart", "Come back from an advert"])
    await sends(() => site.getByText(name, { exact: true }).click());
  const visitor = await site.evaluate(() => localStorage.anonymousId);
  await live.getByText("4 events read").waitFor();
  await live.getByTitle(visitor, { exact: true }).first().waitFor();

  for (const command of FLUSH) await type(command);
  await soon(() => shown().filter(({ final }) => final).length).toBe(3);
  expect(shown()).toMatchObject([
    {
      key: visitor,
      values: { pages: 2, entryPage: "/", campaign: "direct", referrer: null, actions: ["Product Added"] },
      history: { index: 1 },
    },
    {
      values: { pages: 1, entryPage: "/hats", campaign: "sale" },
      history: { index: 2, values: { pages: 3, campaign: "direct" } },
    },
    { pipeline: "daily", values: { visits: 2, visitors: 1, newVisitors: 1, pages: 3 } },
  ]);
  expect([problems, requests.filter((url) => !url.startsWith(addressOf("Collector")))]).toEqual([[], []]);

  for (const command of DEPLOY) await type(command);
  const { Outputs } = JSON.parse(readFileSync(join(cwd, "cdk.out/Lull.template.json"), "utf8"));
  expect(Outputs).toHaveProperty("LullCollectorUrl");
});
