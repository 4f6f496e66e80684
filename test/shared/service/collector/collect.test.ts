import { inspect } from "node:util";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { MINUTE } from "../../../../shared/core/base/duration.js";
import { hastyHost, Rig } from "../../../support/rig.js";
import { holds } from "../../../support/seeded.js";
import { basic, collector, NOW } from "./requests.js";

const MIB = 1024 * 1024;
const { request } = collector();
const click = { anonymousId: "a", event: "Click" };
const eventOf = async (...args) => (await request(...args)).events[0];
const many = (count) => Array(count).fill({});

describe("a tracking event", () => {
  it.each(["track", "page", "screen", "identify", "group", "alias"])(
    "takes the type %s from its path",
    async (type) => {
      for (const path of [`/v1/${type}`, `/v1/${type[0]}`, `//v1/${type}/`])
        expect(await request(path, click)).toMatchObject({ status: 200, events: [{ ...click, type }] });
    },
  );

  it("gets what it lacks, and keeps what it has", async () => {
    const headers = { ...basic("web-1"), "user-agent": "Browser" };
    expect(await eventOf("/v1/t", { ...click, receivedAt: "forged" }, { headers })).toEqual({
      ...{ ...click, type: "track", receivedAt: NOW, timestamp: NOW },
      ...{ context: { userAgent: "Browser" }, messageId: expect.stringMatching(/^lull-/) },
    });
    const own = { messageId: "m", context: { userAgent: "App" }, timestamp: "2026-03-01T11:00:00.123456+01:00" };
    expect(await eventOf("/v1/t", own, { headers })).toMatchObject({ ...own, originalTimestamp: own.timestamp });
  });

  it("holds the caller's address only with keepIp", async () => {
    expect(JSON.stringify((await request("/v1/t", click)).messages)).not.toContain("192.0.2.7");
    expect((await collector({ keepIp: true }).request("/v1/t", click)).events[0].context.ip).toBe("192.0.2.7");
  });

  it.each([
    ["11:59:30", "11:59:00", "11:59:00"],
    ["11:59:29", "11:59:00", "11:59:31"],
    ["09:00:00", "08:59:50", "11:59:50"],
    ["15:00:00", "14:00:00", "11:00:00"],
  ])("sent at %s and timed %s by its device happened at %s", async (sent, own, corrected) => {
    const [sentAt, time, timestamp] = [sent, own, corrected].map((clock) => `2026-03-01T${clock}.000Z`);
    for (const name of ["timestamp", "originalTimestamp"])
      expect(await eventOf("/v1/t", { sentAt, [name]: time })).toMatchObject({ timestamp, originalTimestamp: time });
  });

  it("keeps a time that cannot be read, for the reject to show", async () => {
    expect((await eventOf("/v1/t", { sentAt: "2020-01-01T00:00:00Z", timestamp: "soon" })).timestamp).toBe("soon");
  });

  it("keeps every digit of a long id", async () => {
    expect((await eventOf("/v1/t", '{"userId":12345678901234567891}')).userId).toBe("12345678901234567891");
  });
});

describe("a batch", () => {
  it.each(["/v1/batch", "/v1/b", "/beacon/v1/batch"])("at %s lends its context and sentAt", async (path) => {
    const timestamp = "2026-03-01T09:00:00.000Z";
    const batch = [{ timestamp }, { timestamp, sentAt: NOW, context: { locale: "fr" } }];
    expect((await request(path, { batch, sentAt: timestamp, context: { locale: "en" } })).events).toMatchObject([
      { timestamp: NOW, context: { locale: "en" } },
      { timestamp, context: { locale: "fr" } },
    ]);
  });

  it("has ids made that are the same only when the request is", async () => {
    const idsOf = async (...batch) => (await request("/v1/b", { batch })).events.map(({ messageId }) => messageId);
    const [first, again, other] = [await idsOf(click, click), await idsOf(click, click), await idsOf(click, {})];
    expect(again).toEqual(first);
    expect(new Set([...first, ...other]).size).toBe(4);
  });

  it("passes on what is no event, to be rejected, and its neighbours unharmed", async () => {
    const deep = `{"a":${"[".repeat(100_000)}${"]".repeat(100_000)}}`;
    const { status, events } = await request("/v1/b", `{"batch":[5,${deep},{"event":"Fine"},null]}`);
    expect([status, events.map(({ reason, event }) => reason ?? event)]).toEqual([
      200,
      ["bad_json", "too_large", "Fine", "bad_json"],
    ]);
  });
});

it.each([
  '{"user":"ann"}\nbroken\n{"user":"joe"}',
  JSON.stringify({ Type: "Notification", TopicArn: "t", MessageId: "m", Timestamp: NOW, Message: '{"user":"ann"}' }),
])("passes an input message on as it is: %s", async (body) => {
  expect(await request("/events", body)).toMatchObject({ status: 200, messages: [{ body }] });
});

it("has a slow device's event on time, and once, though its retry is moved to another time", async () => {
  const visits = { key: "anonymousId", time: "timestamp", id: "messageId", duplicatesBy: "id" };
  const config = { pipelines: { visits: { ...visits, window: { type: "session", gap: "1m" } } } };
  const rig = new Rig(config, { host: hastyHost(Date.parse(NOW) - 2 * MINUTE) });
  await rig.ingest([{ anonymousId: "another", timestamp: NOW }]);
  await rig.pass(2);
  const event = { ...click, messageId: "m", timestamp: "2026-03-01T09:00:00Z" };
  const times = new Set();
  for (const sentAt of ["2026-03-01T09:00:00Z", "2026-03-01T09:00:05Z"]) {
    const { events } = await request("/v1/b", { batch: [event], sentAt });
    times.add(events[0].timestamp);
    await rig.ingest(events);
  }
  expect([times.size, rig.stack.counts]).toMatchObject([2, { accepted: 2, duplicate: 1, rejected: 0 }]);
  await rig.ingest([{ ...event, messageId: "uncorrected" }]);
  expect(await rig.take("rejects")).toMatchObject([{ reason: "late" }]);
});

it("lets a caller set no attribute of a message", async () => {
  const forged = { "lull-marker": "1", "lull-first-sent": "1", "lull-origin": "x 1 1 999", "lull-pipeline": "p" };
  const query = new URLSearchParams(forged);
  for (const path of ["/events", "/v1/t"]) {
    const body = { ...forged, attributes: forged, MessageAttributes: forged };
    const { messages } = await request(`${path}?${query}`, body, { headers: { ...basic("web-1"), ...forged } });
    expect(messages.map(({ attributes }) => attributes)).toEqual([
      { "lull-origin": expect.stringMatching(`^\\S{2,} ${Date.parse(NOW)} 0 0$`) },
    ]);
  }
});

it.each([
  ["in the body", "/v1/t", { writeKey: "web-1" }, {}],
  ["in an input message", "/events", { writeKey: "web-1" }, {}],
  ["in the query", "/v1/t?writeKey=web-1", click, {}],
  ["from an allowed page", "/v1/t", click, { ...basic("web-1"), origin: "https://shop.example" }],
  ["with gzip", "/v1/t", gzipSync(JSON.stringify(click)), basic("web-1")],
  ["with a byte order mark", "/v1/t", "\ufeff{}", basic("web-1")],
])("takes a write key %s", async (_, url, body, headers) => {
  expect(await request(url, body, { headers })).toMatchObject({ status: 200, body: { success: true }, events: [{}] });
});

const from = (origin) => ({ headers: { ...basic("web-1"), origin } });
const bomb = Buffer.concat(Array(500).fill(gzipSync(Buffer.alloc(MIB, " "))));

it.each([
  [400, "not valid JSON", "/v1/t", "{"],
  [400, "not valid JSON", "/events", "{"],
  [400, "must be a JSON object", "/v1/t", "[]"],
  [400, 'named "batch"', "/v1/b", click],
  [400, "send it to /v1/batch", "/v1/t", { batch: [click] }],
  [400, "not UTF-8", "/v1/t", Buffer.from('{"userId":"\xe9"}', "latin1")],
  [400, "cut short", "/v1/t", gzipSync("{}").subarray(0, 15)],
  [400, "application/octet-stream", "/v1/t", gzipSync("{}").toString()],
  [401, "no write key", "/v1/t", click, { headers: {} }],
  [401, "no write key", "/events", click, { headers: {} }],
  [401, "not one of", "/v1/t", { writeKey: "web-2" }, { headers: {} }],
  [401, "not one of", "/v1/t", bomb, { headers: basic("web-2") }],
  [401, "not one of", "/v1/projects/web-2/settings", "", { method: "GET" }],
  [401, "not one of", "/sourceConfig/?writeKey=web-2", "", { method: "GET", headers: {} }],
  [403, "origins", "/v1/t", click, from("https://shop.example.evil.example")],
  [403, "origins", "/v1/t", click, from("null")],
  [404, "nothing here", "/v1/constructor", click],
  [404, "nothing here", "/v1/t", click, { method: "PUT" }],
  [413, "The body is over 1 MiB.", "/v1/t", `{}${" ".repeat(MIB - 1)}`],
  [413, "once inflated", "/v1/t", bomb],
  [413, "over 2500 events", "/v1/b", { batch: many(2501) }],
  [413, "over 2500 events", "/events", many(2501)],
  [413, "over 2500 events", "/events", JSON.stringify(`{}${"\nx".repeat(MIB / 4)}`)],
  [413, "over 2500 events", "/events", "x\n".repeat(MIB / 2)],
  [413, "inflates to over", "/events", gzipSync("{}".padEnd(MIB + 1)).toString("base64")],
  [413, "has a copy", "/v1/b", { batch: many(2500), context: { pad: "x".repeat(MIB / 2) } }],
  [413, "on the queue", "/v1/b", { batch: [click, { pad: "😀".repeat(MIB / 8) }] }],
  [413, "on the queue", "/events", { pad: "😀".repeat(MIB / 8) }],
])("answers %i, %j, and queues nothing: %#", async (status, error, ...args) => {
  const reply = await request(...args);
  expect(reply).toMatchObject({ status, body: { error: expect.stringContaining(error) }, messages: [] });
});

it("takes a request that is at both limits", async () => {
  const body = JSON.stringify({ batch: many(2500) }).padEnd(MIB);
  for (const bytes of [body, gzipSync(body)]) expect((await request("/v1/b", bytes)).events).toHaveLength(2500);
});

it.each([
  ["throws", () => Promise.reject(new Error("Denied"))],
  ["refuses an entry", async () => [{ index: 0, cause: "InternalError" }]],
  ["never answers", () => new Promise(() => {})],
])("answers 503, and tells the log nothing of the body, when the queue %s", async (_, send) => {
  for (const path of ["/v1/t", "/events"]) {
    const { request, failures } = collector({}, { input: { send }, timeLeft: 1050 });
    expect((await request(path, { userId: "secret" })).status).toBe(503);
    expect(failures).toHaveLength(1);
    expect(inspect(failures, { depth: 9 })).not.toContain("secret");
  }
});

it("gives any request a verdict, and queues only what SQS takes", async () => {
  const odd = fc.oneof(fc.jsonValue({ maxDepth: 2, stringUnit: "binary" }), fc.date({ noInvalidDate: true }));
  const names = ["timestamp", "originalTimestamp", "sentAt", "context", "messageId", "type", "writeKey", "__proto__"];
  const event = fc.dictionary(fc.constantFrom(...names), odd);
  const json = fc
    .oneof(event, odd, fc.record({ batch: fc.array(fc.oneof(event, odd)), context: odd, sentAt: odd }))
    .map((value) => JSON.stringify(value));
  const text = fc.oneof(
    json,
    fc.array(fc.oneof(json, fc.string({ unit: "binary-ascii" }))).map((lines) => lines.join("\n")),
  );
  const damage = fc.option(fc.tuple(fc.nat(), fc.nat(255)), { freq: 2, nil: undefined });
  const body = fc.tuple(text, fc.boolean(), damage).map(([whole, isPacked, [at, byte] = []]) => {
    const bytes = isPacked ? gzipSync(whole) : Buffer.from(whole);
    if (at !== undefined) bytes[at % bytes.length] = byte;
    return bytes;
  });
  const mostly = (usual, other) => fc.oneof({ weight: 9, arbitrary: usual }, { weight: 1, arbitrary: other });
  const path = mostly(fc.constantFrom("/v1/t", "/v1/b", "/events"), fc.webPath());
  const headers = mostly(
    fc.constant(basic("web-1")),
    fc.dictionary(fc.constantFrom("authorization", "origin", "user-agent"), fc.string()),
  );
  const statuses = new Set();
  await holds(
    fc.asyncProperty(path, body, headers, async (url, bytes, headers) => {
      const { status, messages } = await request(url, bytes, { headers });
      statuses.add(status);
      if (status !== 200) expect(messages).toEqual([]);
      for (const message of messages) expect(message.body).toMatch(/^[\t\n\r\x20-\ud7ff\ue000-\ufffd]+$/);
    }),
    1500,
  );
  expect([...statuses].sort()).toEqual([200, 400, 401, 403, 404]);
});
