import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { choicesFor } from "../../../cli/init/choices.js";
import { configText } from "../../../cli/init/config-text.js";
import { pathsIn } from "../../../cli/input/fields/suggest.js";
import { loadConfig } from "../../../shared/ports/files/config-file.js";
import { CLI, launch, lull } from "../../support/cli.js";
import { fileOf, folderOf } from "../../support/files.js";

const ORDERS = `status;customer;ordered_at;shelf;price
200;ann;2026-01-01 09:00;shoes;10
200;ann;2026-01-01 09:10;hats;5
404;joe;2026-01-01 09:00;hats;1
`;

const choose = (events) => choicesFor({ columns: Object.keys(events[0]), events }, { gap: "30m" });
const nextCommands = (stderr) => [...stderr.matchAll(/^ {2}(np[xm] .*?) +#/gm)].map(([, command]) => command);
const follow = (command, cwd) => launch("sh", ["-c", command.replace("npx lull", `"${CLI}"`)], { cwd }).done;

it("writes a config from a sample's columns, and prints commands that use it", async () => {
  const cwd = folderOf({ "my orders.csv": ORDERS });
  const { code, stderr } = await lull(["init", "my orders.csv", "--delimiter", ";"], { cwd });
  expect([code, nextCommands(stderr).length]).toEqual([0, 3]);
  expect((await follow(nextCommands(stderr)[0], cwd)).lines).toEqual(
    expect.arrayContaining([expect.objectContaining({ key: "ann", count: 2, values: { total: 15, entry: "shoes" } })]),
  );
});

it("suits the packaged sample when it is given none", async () => {
  const cwd = folderOf();
  const { stderr } = await lull(["init"], { cwd });
  expect((await follow(nextCommands(stderr)[0], cwd)).lines).toHaveLength(4);
});

it("adds an app to a config that is there already", async () => {
  const cwd = folderOf({ "lull.config.json": "{}" });
  expect(await lull(["init", "--cdk"], { cwd })).toMatchObject({ code: 0 });
  expect(readdirSync(cwd).sort()).toEqual(["cdk.json", "lull.app.ts", "lull.config.json"]);
  expect(readFileSync(join(cwd, "lull.app.ts"), "utf8")).toContain('configFile: "lull.config.json"');
});

it.each([
  [["init"], { "lull.config.ts": "mine" }, "lull.config.ts exists already"],
  [["init", "--cdk"], { "cdk.json": "mine" }, "cdk.json exists already"],
  [["init", "a.csv"], { "a.csv": "user,day\nann,01/02/2026 09:00\n" }, "--time-format"],
  [["init", "a.csv"], { "a.csv": "user,page\nann,home\n" }, "Name one with --time"],
  [["init", "--gap", "30"], {}, "gap"],
  [["init", "--web", "--gap", "30"], {}, "gap"],
  [["init", "--web", "--cdk"], { "lull.config.json": "mine" }, "lull.config.json exists already"],
  [["init", "--web"], { "lull.site.html": "mine" }, "lull.site.html exists already"],
  [["init", "--web", "a.csv"], {}, "takes no sample"],
  [["init", "--web", "--key", "user"], {}, "--key"],
])("writes nothing for %j in %j", async (args, files, message) => {
  const cwd = folderOf(files);
  expect(await lull(args, { cwd })).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  expect(Object.fromEntries(readdirSync(cwd).map((name) => [name, readFileSync(join(cwd, name), "utf8")]))).toEqual(
    files,
  );
});

it("takes a column as the id only if its values differ", () => {
  const events = (ids) => ids.map((event_id) => ({ user: "ann", ts: "2026-01-01T09:00:00Z", event_id }));
  expect(choose(events(["a", "b", "c"])).id).toBe("event_id");
  expect(choose(events(["click", "click", "view"])).id).toBeUndefined();
});

it.each([[["a", "b", "a"]], [["a", "a", "a"]]])("takes tracking events of the visitors %j for what they are", (ids) => {
  const events = ids.map((anonymousId, n) => {
    const time = `2026-01-01T09:0${n}:00Z`;
    const context = { userAgent: "Browser", ip: `192.0.2.${n}` };
    return { context, userId: "ann", sentAt: time, originalTimestamp: time, timestamp: time, anonymousId };
  });
  expect(choicesFor({ columns: pathsIn(events), events }, { gap: "30m" })).toMatchObject({
    key: "anonymousId",
    time: "timestamp",
  });
});

it("takes as the key neither a trait nor a column with one value", () => {
  const row = (n) => ({ user_agent: `A${n}`, device_type: `T${n}`, account: 1, user: n, ts: "2026-01-01T09:00:00Z" });
  expect(choose([row(1), row(2)])).toMatchObject({ key: "user", otherKeys: ["account"] });
});

it("finds events that are in a list in each row", () => {
  const row = { visitor: "ann", tags: ["new"], clicks: [{ at: "2026-01-01T09:00:00Z", price: 3 }] };
  const { pipelines } = loadConfig(fileOf("lull.config.ts", configText(choose([row])))).config;
  expect(pipelines.sessions).toMatchObject({ each: "clicks", key: "visitor", time: "at" });
});

it("keeps columns' names as text, in code and in comments", () => {
  const key = 'user", gap: "\\';
  const other = "user\u2028oops(\n";
  const choices = choose([{ [key]: "ann", [other]: "a", ts: "2026-01-01T09:00:00Z" }]);
  expect(choices.otherKeys).toEqual([other]);
  expect(loadConfig(fileOf("lull.config.ts", configText(choices))).config.pipelines.sessions.key).toBe(key);
});
