import { readFileSync } from "node:fs";
import { join } from "node:path";
import RudderAnalytics from "@rudderstack/rudder-sdk-node";
import { Analytics } from "@segment/analytics-node";
import { afterAll, beforeEach, expect, it, onTestFinished, vi } from "vitest";
import { serveCollector } from "../../../../local/collector.js";
import { startEmulators } from "../../../../local/emulators.js";
import { receiveBatch } from "../../../../local/poller.js";
import { LocalStack } from "../../../../local/stack.js";
import { HOUR, MINUTE } from "../../../../shared/core/base/duration.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { realHost } from "../../../../shared/ports/host.js";
import { openPage } from "../../../support/browser.js";
import { PATIENTLY, ROOT } from "../../../support/cli.js";
import { serve } from "../../../support/server.js";

const emulated = await startEmulators();
afterAll(emulated.close);
const { input } = emulated.queues;
beforeEach(() => emulated.purge("input"));
// RudderStack's client would send even a request for loopback through a proxy that the environment names.
vi.stubEnv("no_proxy", "*");

/** With `losesReply`, the first call reaches the queue and then seems to fail, so that the client tries again. */
async function startCollector({ losesReply = false } = {}) {
  let calls = 0;
  async function send(messages) {
    const failed = await input.send(messages);
    if (losesReply && ++calls === 1) throw new Error("The reply was lost.");
    return failed;
  }
  const server = await serveCollector({ input: { send }, settings: { writeKeys: ["web-1"] }, onFailure() {} });
  onTestFinished(server.stop);
  return server.endpoint;
}

/** Waits until the queue has given so many events. */
async function queued(count) {
  const events = [];
  const take = async () => {
    const messages = await receiveBatch(input, 100, MINUTE);
    await input.remove(messages);
    return events.push(...messages.flatMap(({ body }) => JSON.parse(body)));
  };
  await expect.poll(take, PATIENTLY).toBe(count);
  return events;
}

const SERVER_CLIENTS = {
  Segment(host) {
    const client = new Analytics({ writeKey: "web-1", host });
    return [client, () => client.closeAndFlush()];
  },
  RudderStack(dataPlaneUrl) {
    const client = new RudderAnalytics("web-1", { dataPlaneUrl, logLevel: "none" });
    // Its first event would go at once, alone.
    client.flushed = true;
    return [client, () => client.flush()];
  },
};

it.each(Object.keys(SERVER_CLIENTS))("counts a batch once that %s's Node client sends twice", async (name) => {
  const [client, flush] = SERVER_CLIENTS[name](await startCollector({ losesReply: true }));
  const anonymousId = name;
  client.identify({ anonymousId, traits: { plan: "free" } });
  client.page({ anonymousId, name: "Home" });
  client.track({ anonymousId, event: "Added 🛒", properties: { price: 5 } });
  await flush();
  const visits = { key: "anonymousId", time: "timestamp", id: "messageId", window: { type: "session", gap: "30m" } };
  const stack = new LocalStack({ plan: createPlan({ pipelines: { visits } }), backend: emulated, host: realHost });
  await stack.drain();
  expect(stack.counts).toMatchObject({ accepted: 3, duplicate: 3, rejected: 0 });
});

/** A page of a site on loopback, with a client's script. It can reach nothing else. */
async function openSite(test, script = undefined) {
  const site = await serve((_, response) => response.writeHead(200, { "content-type": "text/html" }).end("<p>Shop"));
  const opened = await openPage(test);
  await opened.page.goto(site);
  // On a machine that has only loopback, Segment's client would wait for a network.
  await opened.page.evaluate(() => void Object.defineProperty(navigator, "onLine", { value: true }));
  if (script) await opened.page.addScriptTag({ content: readFileSync(join(ROOT, "node_modules", script), "utf8") });
  const elsewhere = () => opened.requests.filter((url) => new URL(url).hostname !== "127.0.0.1");
  return { ...opened, elsewhere };
}

it("takes Segment's browser client, on a device whose clock is three hours slow", async (test) => {
  const cdnURL = await startCollector();
  const { page, problems, elsewhere } = await openSite(test, "@segment/analytics-next/dist/umd/index.js");
  const startedAt = Date.now();
  await page.clock.setSystemTime(startedAt - 3 * HOUR);
  await page.evaluate(async (cdnURL) => {
    const analytics = AnalyticsNext.AnalyticsBrowser.load({ writeKey: "web-1", cdnURL });
    await analytics.page();
    await analytics.track("Added", { price: 5 });
  }, cdnURL);
  const events = await queued(2);
  expect(events).toMatchObject([{ type: "page" }, { type: "track", event: "Added", properties: { price: 5 } }]);
  for (const { timestamp, originalTimestamp } of events) {
    expect(Math.round((Date.parse(originalTimestamp) - startedAt) / HOUR)).toBe(-3);
    expect(Date.parse(timestamp)).toBeGreaterThanOrEqual(startedAt);
    expect(Date.parse(timestamp)).toBeLessThanOrEqual(Date.now());
  }
  expect([problems, elsewhere()]).toEqual([[], []]);
});

it("takes RudderStack's browser client, and its second try", async (test) => {
  const url = await startCollector({ losesReply: true });
  const script = "@rudderstack/analytics-js/dist/npm/modern/bundled/umd/index.js";
  const { page, elsewhere } = await openSite(test, script);
  await page.evaluate((url) => {
    const analytics = new rudderanalytics.RudderAnalytics();
    analytics.load("web-1", url, { configUrl: url });
    analytics.track("Added", { price: 5 });
  }, url);
  const [first, second] = await queued(2);
  expect(first).toMatchObject({ event: "Added", messageId: second.messageId, timestamp: first.originalTimestamp });
  expect(elsewhere()).toEqual([]);
});

it("takes beacons from a page that is closing", async (test) => {
  const url = await startCollector();
  const { page } = await openSite(test);
  await page.evaluate((url) => {
    addEventListener("pagehide", () => {
      navigator.sendBeacon(`${url}/beacon/v1/batch?writeKey=web-1`, JSON.stringify({ batch: [{ event: "Text" }] }));
      const json = JSON.stringify({ writeKey: "web-1", event: "JSON" });
      navigator.sendBeacon(`${url}/v1/track`, new Blob([json], { type: "application/json" }));
    });
  }, url);
  await page.close({ runBeforeUnload: true });
  const events = await queued(2);
  expect(events.map(({ event }) => event).sort()).toEqual(["JSON", "Text"]);
  expect(events[0].context.userAgent).toContain("Chrome");
});
