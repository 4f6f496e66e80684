import { once } from "node:events";
import { request } from "node:http";
import { expect, it, onTestFinished, vi } from "vitest";
import { servePage } from "../../../cli/live/server.js";

const JSON_TYPE = { "content-type": "application/json" };

async function start() {
  const controls = { state: vi.fn(async () => ({})), send: vi.fn(async () => "Sent.") };
  const { endpoint, stop } = await servePage(controls, 0);
  onTestFinished(stop);
  const statusOf = async (method, path, headers, body = undefined) => {
    const [reply] = await once(request(endpoint + path, { method, headers }).end(body), "response");
    return reply.resume().statusCode;
  };
  return { controls, endpoint, statusOf };
}

it("answers its own page under either name of loopback, and programs that name no origin", async () => {
  const { controls, endpoint, statusOf } = await start();
  for (const headers of [{}, { origin: endpoint }, { host: "localhost:8080", origin: "http://localhost:8080" }])
    expect(await statusOf("POST", "/send", { ...JSON_TYPE, ...headers }, "é")).toBe(200);
  expect(controls.send.mock.calls).toEqual([["é"], ["é"], ["é"]]);
});

it.each([
  { origin: "https://example.test" },
  { origin: "http://127.0.0.1:1" },
  { origin: "null" },
  { host: "example.test" },
  { host: "localhost.example.test:80", origin: "http://localhost.example.test:80" },
])("refuses %j", async (headers) => {
  const { controls, statusOf } = await start();
  expect(await statusOf("GET", "/state", headers)).toBe(403);
  expect(await statusOf("POST", "/send", { ...JSON_TYPE, ...headers })).toBe(403);
  expect([controls.state.mock.calls, controls.send.mock.calls]).toEqual([[], []]);
});

it("does nothing for a link, a form, or more than a message holds", async () => {
  const { controls, statusOf } = await start();
  expect(await statusOf("GET", "/send", {})).toBe(404);
  expect(await statusOf("POST", "/send", { "content-type": "text/plain" })).toBe(415);
  expect(await statusOf("POST", "/send", JSON_TYPE, "x".repeat(1024 * 1024 + 1))).toBe(400);
  expect(controls.send).not.toHaveBeenCalled();
});
