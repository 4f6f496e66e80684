import { once } from "node:events";
import { readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { endianness } from "node:os";
import { pipeline } from "node:stream";

// On Linux a container cannot reach the machine's loopback. It can reach the machine's address on Docker's bridge.

const BRIDGE = "docker0";

/** The machine's own address on the bridge, from the text of the kernel's `route` and `fib_trie` tables. */
export function bridgeAddressIn(routes: string, trie: string): string | undefined {
  // The routing table gives an address as a number in the processor's byte order.
  const numberOf = (address: string) => Buffer.from(address.split(".").map(Number))[`readInt32${endianness()}`]();
  const subnets = routes
    .split("\n")
    .map((line) => line.split("\t"))
    .filter(([device]) => device === BRIDGE)
    .map((fields) => ({ start: Number(`0x${fields[1]}`) | 0, mask: Number(`0x${fields[7]}`) | 0 }))
    .filter(({ mask }) => mask !== 0);
  const ownAddresses = trie.match(/[\d.]+(?=\s+\/32 host LOCAL)/g) ?? [];
  return ownAddresses.find((address) => subnets.some(({ start, mask }) => (numberOf(address) & mask) === start));
}

/** `os.networkInterfaces` would not do: it leaves the bridge out while no container is running. */
export function dockerBridgeAddress(): string | undefined {
  try {
    return bridgeAddressIn(readFileSync("/proc/net/route", "utf8"), readFileSync("/proc/net/fib_trie", "utf8"));
  } catch {
    return undefined;
  }
}

/** Passes each connection to a free port of `address` on to `endpoint`, and returns the new endpoint. */
export async function relay(endpoint: string, address: string, signal: AbortSignal): Promise<string> {
  const { protocol, hostname, port } = new URL(endpoint);
  const server = createServer({ noDelay: true }, (caller) => {
    const callee = connect({ host: hostname, port: Number(port || 80), noDelay: true });
    // A broken connection is the caller's to retry, and an idle one must not keep the command from ending.
    pipeline(caller.unref(), callee.unref(), caller, () => {});
  });
  await once(server.listen({ host: address, port: 0, signal }), "listening");
  return `${protocol}//${address}:${(server.address() as AddressInfo).port}`;
}
