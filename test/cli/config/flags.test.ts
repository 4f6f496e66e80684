import { Command } from "commander";
import { run } from "lull-sessions";
import { expect, it } from "vitest";
import { configFor, inTermsOf } from "../../../cli/config/flags.js";
import { withSessionFlags } from "../../../cli/syntax/run.js";

const flagsOf = (line) => withSessionFlags(new Command()).parse(line.split(" "), { from: "user" }).opts();
const configOf = (line) => configFor(["-"], flagsOf(line));

it("makes a key of every --key, and sums each --sum of the elements that are no duplicates", async () => {
  const config = await configOf("--key a --key b --time ts --each rows --id id --sum n --sum m.x");
  const row = (id, b) => ({ id, b, ts: 1767225600, n: 2, m: { x: 5 } });
  const { results } = await run(config, [{ a: "x", rows: [row(1, "y"), row(1, "y"), row(2, "y"), row(3, "z")] }]);
  expect(results).toMatchObject([
    { key: ["x", "y"], values: { n: 4, "m.x": 10 } },
    { key: ["x", "z"], values: { n: 2, "m.x": 5 } },
  ]);
});

it("ends sessions by the rules that flags give, over a date and a time of day", async () => {
  const config = await configOf(
    "--time day --time at --start-on kind=in --end-on kind=out --split-on ad --max-duration 15m",
  );
  const events = [{}, { kind: "in" }, { kind: "out" }, { ad: 1 }, { ad: 2 }, {}].map((fields, at) => ({
    day: "2026-01-01",
    at: `10:${at}0`,
    ...fields,
  }));
  const { results } = await run(config, events);
  expect(results.map(({ endedBy }) => endedBy)).toEqual(["start", "end", "split", "maxDuration"]);
});

it("matches a flag's boolean or number in the spellings that pandas writes", async () => {
  const config = await configOf("--time ts --start-on status=200 --end-on out=true");
  const events = [{}, { status: "200.0" }, { out: "True" }].map((fields, at) => ({ ts: 1e9 + at, ...fields }));
  expect((await run(config, events)).results.map(({ endedBy }) => endedBy)).toEqual(["start", "end"]);
});

it("gathers the values of a condition by field", () => {
  const { endOn } = flagsOf("--end-on kind=logout --end-on p[key=page].value=/?a=b --end-on kind=close");
  expect(endOn).toEqual({ kind: ["logout", "close"], "p[key=page].value": ["/?a=b"] });
});

it.each([
  ["--touching both", /^--touching is "both"; expected/],
  ["--max-duration 5", /^--max-duration is "5"/],
  ["--time-zone Mars", /^--time-zone is "Mars"/],
  ["--time-format timeZone", /^--time-format is "timeZone"/],
  ["--key a --key=", /^--key is ""/],
  ["--sum constructor", /^--sum is /],
])("names the flag at fault in %s", async (line, message) => {
  await expect(configOf(`--time ts ${line}`)).rejects.toThrow(message);
});

it("names flags in a reject's advice, unless a config is in use", async () => {
  const line = "--time ts --sum n";
  const { rejects } = await run(await configOf(line), [{ ts: "03/04/2026" }, { ts: 1767225600, n: "many" }]);
  const [time, sum] = rejects.map(({ detail }) => detail);
  expect(inTermsOf(flagsOf(line), time)).toContain("set --time-format to");
  expect(inTermsOf(flagsOf(line), sum)).toContain("but --sum needs a number");
  expect(inTermsOf({ config: "lull.config.ts" }, time)).toBe(time);
});
