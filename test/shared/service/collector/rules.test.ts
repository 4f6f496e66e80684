import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { allowsOrigin } from "../../../../shared/service/collector/access.js";
import { basic, collector, NOW } from "./requests.js";

const { request } = collector();
const GET = { method: "GET" };
const errorOf = async (...args) => (await request(...args)).body.error;

it.each([
  ...["http://localhost", "https://127.0.0.1:8080", "http://[::1]:1"].map((origin) => [origin, true]),
  ...["http://localhost.example", "xhttp://localhost", "http://localhost:", "http://localhost:a"].map((origin) => [
    origin,
    false,
  ]),
])("takes %s for a page on this machine: %s", (origin, isAllowed) => {
  expect([allowsOrigin({ origins: "loopback" }, origin), allowsOrigin({ origins: ["*"] }, origin)]).toEqual([
    isAllowed,
    true,
  ]);
});

it.each([
  ["loopback", "Serve the page from localhost or 127.0.0.1."],
  [[], "Add it to the collector's origins."],
])("names the page that it refuses, and with the origins %j says: %s", async (origins, remedy) => {
  const { body } = await collector({ origins }).request("/v1/t", {}, { headers: { origin: "https://a.example" } });
  expect(body.error).toBe(`Pages at "https://a.example" may not send events. ${remedy}`);
});

it.each([
  [`basic   ${btoa("web-1:password")}`, 200],
  [`Not Basic ${btoa("web-1:")}`, 401],
  [`Basic ${btoa("web-1:")} more`, 401],
])("answers the authorization %s with %i", async (authorization, status) => {
  expect((await request("/v1/t", {}, { headers: { authorization } })).status).toBe(status);
});

it("can take any write key, but not an empty one or a number", async () => {
  const statusOf = async (writeKey) =>
    (await collector({ writeKeys: "any" }).request("/v1/t", { writeKey }, { headers: {} })).status;
  expect([await statusOf("x"), await statusOf(""), await statusOf(1)]).toEqual([200, 401, 401]);
});

it("prefers the key outside the body, and finds one in the first line that can be read", async () => {
  const replies = [
    await request("/v1/t", { writeKey: "x" }),
    await request("/events", 'x\n{"writeKey":"web-1"}', { headers: {} }),
  ];
  expect(replies.map(({ status }) => status)).toEqual([200, 200]);
});

it("tells the browser clients to send events here, and nothing to their vendors", async () => {
  expect((await request("/v1/projects/web-1/settings", "", GET)).body).toEqual({
    integrations: { "Segment.io": { apiKey: "web-1", apiHost: "api.example/v1", protocol: "https" } },
    metrics: { sampleRate: 0, host: "api.example/v1" },
  });
  const statsCollection = { errors: { enabled: false }, metrics: { enabled: false } };
  expect((await request("/sourceConfig", "", GET)).body).toEqual({
    source: { id: "lull", enabled: true, config: { statsCollection }, destinations: [] },
  });
});

it.each(["/x/v1/projects/web-1/settings", "/v1/projects/web-1/settings/x", "/v1/t"])(
  "has nothing to GET at %s",
  async (path) => {
    expect((await request(path, "", GET)).status).toBe(404);
  },
);

describe("a body", () => {
  it("that is too large is refused with what to do", async () => {
    expect(await errorOf("/v1/t", gzipSync("{}".padEnd(2 ** 20 + 1)))).toBe(
      "The body is over 1 MiB once inflated. Send less at a time.",
    );
    expect((await request("/events", `${'{"a":'.repeat(5000)}1${"}".repeat(5000)}`)).status).toBe(413);
  });

  it("loses a byte order mark only at its start", async () => {
    expect((await request("/v1/t", '{"text":"\ufeff"}')).events[0].text).toBe("\ufeff");
  });

  it("with no events is taken, and a line with a control character stays a reject", async () => {
    expect((await request("/events", "[]")).status).toBe(200);
    expect((await request("/events", '{}\n{"a":\u00011}')).events).toMatchObject([{}, { reason: "bad_json" }]);
  });

  it("may share as much as comes to 3 MiB once each event has a copy", async () => {
    const statusOf = async (bytes) => {
      const context = { pad: "x".repeat(bytes - '[{"context":{"pad":""}},null]'.length) };
      return (await request("/v1/b", { batch: Array(1024).fill({}), context })).status;
    };
    expect([await statusOf(3072), await statusOf(3073)]).toEqual([200, 413]);
  });
});

describe("an event", () => {
  const headers = { ...basic("web-1"), "user-agent": "Browser" };
  const eventOf = async (path, body) => (await collector({ keepIp: true }).request(path, body, { headers })).events[0];

  it.each([null, ""])("gets what it gives as %j", async (blank) => {
    const event = { type: blank, messageId: blank, timestamp: blank, context: { userAgent: blank, ip: blank } };
    expect(await eventOf("/v1/t", event)).toMatchObject({
      ...{ type: "track", messageId: expect.stringMatching(/^lull-.{22}-0$/), timestamp: NOW },
      context: { userAgent: "Browser", ip: "192.0.2.7" },
    });
  });

  it("keeps its own type and address, and a context that is no object", async () => {
    const own = { type: "page", context: { ip: "192.0.2.1" } };
    expect([await eventOf("/v1/t", own), await eventOf("/v1/t", { context: 5 })]).toMatchObject([own, { context: 5 }]);
    expect(await eventOf("/v1/b", { batch: [{}] })).not.toHaveProperty("type");
  });

  it("has an id that differs with its path, and no field for a caller who is unknown", async () => {
    expect((await eventOf("/v1/t", {})).messageId).not.toBe((await eventOf("/v1/p", {})).messageId);
    expect((await request("/v1/t", { context: { userAgent: null, ip: null } })).events[0].context).toEqual({
      userAgent: null,
      ip: null,
    });
  });

  it("is corrected by a clock that is given as a number, and by no other kind of value", async () => {
    const slow = Date.parse(NOW) - 60_000;
    expect((await eventOf("/v1/t", { sentAt: slow, timestamp: slow })).timestamp).toBe(NOW);
    expect((await eventOf("/v1/t", { sentAt: [slow], timestamp: slow })).timestamp).toBe(slow);
  });
});
