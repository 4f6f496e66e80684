import { readFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { expect, it } from "vitest";
import { PATIENTLY } from "../../support/cli.js";
import { configText, startDev } from "../../support/dev.js";

const visits = { key: "anonymousId", time: "timestamp", window: { type: "session", gap: "30m" } };

it("takes any write key from servers and from pages on loopback, and nothing from another site", async () => {
  const files = { "lull.config.ts": configText({ pipelines: { visits } }), "lull.site.html": "<p>Mine" };
  const { cwd, dev, command, shown } = await startDev({ files });
  const [, url] = /^LULL_COLLECTOR_URL=(.*)$/m.exec(readFileSync(join(cwd, ".lull/dev.env"), "utf8"));
  const post = async (origin, body = JSON.stringify({ writeKey: "any", anonymousId: origin ?? "server" })) => {
    const { status, headers } = await fetch(`${url}/v1/page`, { method: "POST", body, headers: origin && { origin } });
    return [status, headers.get("access-control-allow-origin")];
  };
  expect(await post(undefined)).toEqual([200, null]);
  expect(await post("http://localhost:3000")).toEqual([200, "http://localhost:3000"]);
  for (const origin of ["https://shop.example", "http://localhost.shop.example", "null"])
    expect(await post(origin)).toEqual([403, null]);
  expect(await post(undefined, " ".repeat(3_000_000))).toEqual([413, null]);
  await command("dev flush");
  await expect
    .poll(
      () =>
        shown()
          .map(({ key }) => key)
          .sort(),
      PATIENTLY,
    )
    .toEqual(["http://localhost:3000", "server"]);
  expect(dev.stderr).toContain('The collector refused a request: Pages at "https://shop.example"');

  const statusFor = (host) =>
    new Promise((resolve) => get(url, { headers: { host } }, (reply) => resolve(reply.resume().statusCode)));
  expect([await statusFor("localhost:1234"), await statusFor("shop.example")]).toEqual([200, 404]);
});
