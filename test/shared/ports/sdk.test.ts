import { once } from "node:events";
import { createServer } from "node:http";
import { range } from "es-toolkit";
import { expect, it, onTestFinished } from "vitest";
import { localOptions } from "../../../local/emulators.js";
import { dynamoClient } from "../../../shared/ports/sdk.js";
import { DynamoTable } from "../../../shared/ports/table/dynamodb.js";

async function tableOver(respond, options) {
  const server = createServer((request, response) => respond(request.resume(), response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const client = dynamoClient({
    ...localOptions(`http://127.0.0.1:${server.address().port}`),
    maxAttempts: 2,
    ...options,
  });
  onTestFinished(() => {
    client.destroy();
    server.close().closeAllConnections();
  });
  return new DynamoTable(client, "table");
}

it("gives up on a reply whose body stalls, and tries again", async () => {
  let replies = 0;
  const table = await tableOver(
    (_, response) =>
      ++replies === 1 ? response.writeHead(200, { "content-length": 100 }).write("{") : response.end("{}"),
    { requestTimeout: 1000 },
  );
  expect(await table.list("any")).toEqual([]);
});

it("needs one more try, not one for each socket, when its whole pool has been reset", async () => {
  const POOL = 20;
  const first = [];
  const table = await tableOver((request, response) => {
    // A socket that died while the container was frozen shows it only when it is used.
    if (first.some(({ socket }) => socket === request.socket)) return request.socket.resetAndDestroy();
    if (first.length === POOL) return response.end("{}");
    if (first.push({ socket: request.socket, response }) === POOL) for (const held of first) held.response.end("{}");
  });
  await Promise.all(range(POOL).map(() => table.list("any")));
  expect(await table.list("any")).toEqual([]);
});
