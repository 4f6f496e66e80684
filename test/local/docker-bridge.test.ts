import { createServer } from "node:http";
import { endianness } from "node:os";
import { expect, it } from "vitest";
import { bridgeAddressIn } from "../../local/docker-bridge.js";
import { relayEndpoints } from "../../local/sam.js";
import { listenOnLoopback } from "../../local/servers.js";

const hex = (address) => Buffer.from(address.split(".").map(Number))[`readUInt32${endianness()}`]().toString(16);
const route = (device, start, mask) => [device, hex(start), 0, "0001", 0, 0, 0, hex(mask), 0, 0, 0].join("\t");
const TRIE = `Main:
  +-- 0.0.0.0/0 3 0 5
     |-- 10.0.0.7
        /32 host LOCAL
     +-- 172.17.0.0/31 1 0 0
        |-- 172.17.0.0
           /16 link UNICAST
        |-- 172.17.0.5
           /32 host LOCAL
     |-- 192.168.200.129
        /32 host LOCAL
`;

it.each([
  [route("docker0", "172.17.0.0", "255.255.0.0"), "172.17.0.5"],
  [route("docker0", "192.168.200.128", "255.255.255.128"), "192.168.200.129"],
  [route("docker0", "0.0.0.0", "0.0.0.0"), undefined],
  [route("wlan0", "172.17.0.0", "255.255.0.0"), undefined],
])("takes the machine's address on Docker's bridge, and no other: %#", (line, address) => {
  expect(bridgeAddressIn([route("eth0", "10.0.0.0", "255.0.0.0"), line, ""].join("\n"), TRIE)).toBe(address);
});

it("relays a server that is on loopback until it is told to stop, and outlives that server", async () => {
  const echo = await listenOnLoopback(
    createServer((request, response) => request.pipe(response)),
    0,
  );
  const relays = new AbortController();
  const { dynamodb, sqs } = await relayEndpoints(
    { dynamodb: echo.endpoint, sqs: "http://sqs:1" },
    "127.0.0.1",
    relays.signal,
  );
  expect([dynamodb === echo.endpoint, sqs]).toEqual([false, "http://sqs:1"]);
  const body = "x".repeat(1 << 20);
  expect(await (await fetch(dynamodb, { method: "POST", body })).text()).toBe(body);

  await echo.stop();
  await expect(fetch(dynamodb)).rejects.toThrow();
  relays.abort();
  await expect(fetch(dynamodb)).rejects.toMatchObject({ cause: { code: "ECONNREFUSED" } });
});
