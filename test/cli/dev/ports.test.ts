import { createServer } from "node:http";
import { expect, it, onTestFinished } from "vitest";
import { choosePorts } from "../../../cli/dev/ports.js";
import { listenOnLoopback } from "../../../local/servers.js";
import { folderOf } from "../../support/files.js";

it("steps aside from a folder's own port when it is in use, and refuses one that was asked for", async () => {
  const folder = folderOf();
  const own = await choosePorts(folder, {});
  onTestFinished((await listenOnLoopback(createServer(), own.sqs)).stop);
  const next = await choosePorts(folder, {});
  expect([next.page, next.dynamodb, next.sqs > own.sqs]).toEqual([own.page, own.dynamodb, true]);
  await expect(choosePorts(folder, { dynamodb: own.sqs })).rejects.toThrow(
    new RegExp(`^Port ${own.sqs} is in use.*--dynamodb-port`),
  );
});
