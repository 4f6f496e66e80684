import { once } from "node:events";
import { createServer } from "node:http";
import { onTestFinished } from "vitest";

/** The endpoint of a loopback server that lasts for the test. Without a handler it never answers. */
export async function serve(handle = () => {}) {
  const server = createServer(handle);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
}
