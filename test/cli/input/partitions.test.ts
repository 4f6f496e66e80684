import { join } from "node:path";
import { expect, it } from "vitest";
import { lull } from "../../support/cli.js";
import { folderOf, jsonLines } from "../../support/files.js";
import { needsFor, readPaths } from "../../support/input.js";

const ROW = "ts,price\n1,2\n";

it("takes a field that the files lack from their folders' names", async () => {
  const folder = folderOf({
    "user=a%2Fb/day=1/part.csv": ROW,
    "user=b/part.jsonl": jsonLines([{ ts: 1, price: 2 }]),
    "user=c/user=d%/part.csv": ROW,
    "user=e/user=__HIVE_DEFAULT_PARTITION__/part.csv": ROW,
  });
  const { rows, events, notices } = await readPaths(folder);
  expect(rows).toEqual(["a/b|1|2", "b|1|2", "d%|1|2", "null|1|2"]);
  expect(events[0]).not.toHaveProperty("day");
  expect(notices).toEqual([]);
});

it("prefers what a file holds, however its header spells the name", async () => {
  const folder = folderOf({
    "user=x/1.csv": "User,ts,price\na,1,2\n",
    "user=x/2.jsonl": jsonLines([{ user: "b", ts: 1, price: 2 }]),
  });
  expect((await readPaths(folder)).rows).toEqual(["a|1|2", "b|1|2"]);
});

it("reads a fallback from a folder, but nothing from a file's own name", async () => {
  const folder = folderOf({ "device=d/1.csv": ROW, "user=a": ROW });
  const { events } = await readPaths(join(folder, "device=d"), {}, needsFor({ key: "user??device" }));
  expect(events).toMatchObject([{ device: "d" }]);
  await expect(readPaths(join(folder, "user=a"))).rejects.toThrow(/no column "user"/);
});

it.each([
  ["csv", "clock\n09:00\n"],
  ["jsonl", jsonLines([{ clock: "09:00" }])],
])("shows the folders' values in labelled %s", async (extension, text) => {
  const folder = folderOf({ [`user=a/day=2026-03-04/part.${extension}`]: text });
  const { lines } = await lull(["run", folder, "--key", "user", "--time", "day", "--time", "clock", "--label"]);
  expect(lines).toMatchObject([{ user: "a", day: "2026-03-04", clock: "09:00", sessionIndex: 1 }]);
});
