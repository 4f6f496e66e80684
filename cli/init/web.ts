// What `lull init --web` writes.

/** `lull dev` serves it from the collector's address. */
export const SITE_FILE = "lull.site.html";

export const webConfigText = (gap: string): string => `import { defineConfig } from "lull-sessions";

// The guide is node_modules/lull-sessions/docs/web.md, and config.md beside it explains every option.
export default defineConfig({
  // How long a running stack waits for events that are still on their way.
  watermark: { type: "clock", delay: "1m" },
  pipelines: {
    visits: {
      // One browser or device. An event from your server must carry the visitor's anonymousId too.
      key: "anonymousId",
      time: "timestamp",
      // A client that tries again keeps an event's id, but its time may differ.
      id: "messageId",
      duplicatesBy: "id",
      // A visit ends after a pause, at midnight UTC, or when the visitor arrives from another campaign.
      window: {
        type: "session",
        gap: ${JSON.stringify(gap)},
        cutEvery: "1d",
        splitOn: "context.campaign.name",
        splitFromBlank: true,
      },
      aggregates: {
        pages: { count: true, where: { type: "page" } },
        entryPage: { first: "context.page.path" },
        campaign: { first: "context.campaign.name??'direct'" },
        referrer: { first: "context.page.referrer", keepBlank: true },
        actions: { distinct: "event", limit: 50 },
      },
      // Numbers each visitor's visits, and keeps the pages of them all and the campaign of the first.
      history: { for: "90d", values: ["pages", "campaign"] },
    },
    daily: {
      from: "visits",
      window: { type: "calendar", unit: "day" },
      aggregates: {
        visits: { count: true },
        visitors: { countDistinct: "key" },
        newVisitors: { count: true, where: { "history.index": 1 } },
        pages: { sum: "values.pages" },
      },
    },
  },
});
`;

export const SITE_TEXT = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<link rel="icon" href="data:,">
<title>A shop</title>

<!-- The snippet. Copy it into your own pages. -->
<script>
  function track(type, fields) {
    // "lull dev" serves this page from its collector. On your site, put the collector's address here.
    const collector = location.origin;
    const writeKey = "web-1";

    const newId = () => crypto.getRandomValues(new Uint32Array(4)).join("-");
    try {
      track.visitor = localStorage.anonymousId ??= newId();
    } catch {
      track.visitor ??= newId();
    }
    const query = new URLSearchParams(location.search);
    const context = {
      page: { path: location.pathname, referrer: document.referrer, title: document.title },
      campaign: { name: query.get("utm_campaign"), source: query.get("utm_source") },
    };
    const now = new Date();
    const event = { anonymousId: track.visitor, messageId: newId(), timestamp: now, sentAt: now, context, ...fields };
    // With keepalive, the request outlives the page.
    const body = JSON.stringify(event);
    return fetch(collector + "/v1/" + type + "?writeKey=" + writeKey, { method: "POST", body, keepalive: true });
  }
  track("page");
</script>

<body style="font: 1.1rem/1.6 system-ui; max-width: 36rem; margin: 3rem auto; padding: 0 1rem">
  <h1>A shop</h1>
  <p>Each page that you open and each click of the button is an event. Watch your visit on Lull's live page.</p>
  <nav><a href="/">Home</a> · <a href="/shoes">Shoes</a> · <a href="/hats">Hats</a></nav>
  <p>
    <button onclick="track('track', { event: 'Product Added', properties: { sku: location.pathname } })">
      Add to cart
    </button>
  </p>
  <p><a href="/hats?utm_campaign=sale">Come back from an advert</a>, which begins a new visit.</p>
</body>
</html>
`;
