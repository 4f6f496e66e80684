import { readdirSync } from "node:fs";
import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { folderOf, jsonLines } from "../../support/files.js";

const RUN = ["run", "-", "--key", "user", "--time", "ts"];
const label = (input, ...flags) => lull([...RUN, "--label", ...flags], { input });
const withoutIds = (text) => text.replace(/,[\w-]{22},/g, ",ID,");

it("gives a table its own columns and cells back, plus three", async () => {
  const input =
    'User;TS;2026;Price;sessionId\nann;2026-01-01 10:05;=A1;-1,5;x\n;2026-01-01 10:00;NULL;2;y\nann;2026-01-01 10:00;"a\n""b""";;z\n';
  const { stdout, stderr } = await label(input, "--format", "csv", "--sum", "price");
  expect(withoutIds(stdout).split("\n")).toEqual([
    "User,TS,2026,Price,original_sessionId,sessionId,sessionIndex,eventIndex",
    `ann,2026-01-01 10:05,"'=A1","-1,5",x,ID,1,2`,
    ",2026-01-01 10:00,NULL,2,y,,,",
    'ann,2026-01-01 10:00,"a',
    '""b""",,z,ID,1,1',
    "",
  ]);
  expect(stderr.match(/kept as original_sessionId/g)).toHaveLength(1);
});

it("adds to JSON Lines as they were written, with the id of each one's result", async () => {
  const event = '{"user": 9007199254740993, "ts": 1767225600, "price": 1.50';
  const input = `${event} }\r\n{ }\n`;
  const [{ stdout }, { lines }] = await Promise.all([label(input), lull(RUN, { input })]);
  expect(stdout.split("\n")).toEqual([
    `${event},"sessionId":"${lines[0].id}","sessionIndex":1,"eventIndex":1}`,
    '{"sessionId":null,"sessionIndex":null,"eventIndex":null}',
    "",
  ]);
});

it("has a column for a field that only the last event has, and leaves no temporary file", async () => {
  const events = Array.from({ length: 5000 }, (_, user) => ({ user, ts: 1767225600 }));
  const input = jsonLines([...events, { user: 0, ts: 1767225601, more: { a: 1 } }]);
  const TMPDIR = folderOf();
  const { stdout } = await lull([...RUN, "--label", "--format", "csv"], { input, env: { TMPDIR } });
  const lines = withoutIds(stdout).trim().split("\n");
  expect([lines[0], lines[1], lines.at(-1), lines.length]).toEqual([
    "user,ts,more,sessionId,sessionIndex,eventIndex",
    "0,1767225600,,ID,1,1",
    '0,1767225601,"{""a"":1}",ID,1,2',
    5002,
  ]);
  expect(readdirSync(TMPDIR)).toEqual([]);
});

it("shows a table", async () => {
  expect((await label("user,ts\nann,1767225600\n", "--format", "table")).stdout).toMatch(
    /^user +ts +sessionId +sessionIndex +eventIndex\nann +1767225600 +\S{22} +1 +1\n$/,
  );
});

it("refuses to label a stream", async () => {
  expect(await label("", "--stream")).toMatchObject({ code: 2, stderr: expect.stringContaining("--stream") });
});
