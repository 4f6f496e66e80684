import { gzipSync } from "node:zlib";
import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { jsonLines } from "../../support/files.js";
import { needsFor, read } from "../../support/input.js";

const CSV = "user,ts,price\nZoë,1,1.5\nbob,2,1200\n";
const EVENTS = [
  { user: "Zoë", ts: 1, price: 1.5 },
  { user: "bob", ts: 2, price: 1200 },
];
const ROWS = ["Zoë|1|1.5", "bob|2|1200"];

describe.each([
  ["CSV", CSV],
  ["JSON Lines", jsonLines(EVENTS)],
  ["a JSON array", JSON.stringify(EVENTS, null, 2)],
])("%s", (_, text) => {
  it.each([
    ["as it is", text],
    ["with a byte-order mark", `\ufeff${text}`],
    ["in UTF-16", iconv.encode(text, "utf-16le", { addBOM: true })],
    ["in big-endian UTF-16 with no mark", iconv.encode(text, "utf-16be")],
    ["in Windows-1252", iconv.encode(text, "windows-1252")],
    ["gzipped", gzipSync(text)],
    ["with CRLF", text.replaceAll("\n", "\r\n")],
    ["with CR alone", text.replaceAll("\n", "\r")],
    ["with empty lines", `\n${text.replaceAll("\n", "\n\n")}`],
    ["with no last line end", text.trimEnd()],
  ])("%s", async (_, content) => expect((await read(content)).rows).toEqual(ROWS));
});

it.each([
  ["tabs", CSV.replaceAll(",", "\t")],
  ["pipes", CSV.replaceAll(",", "|")],
  ["semicolons and decimal commas", "user;ts;price\nZoë;1;1,5\nbob;2;1.200,00\n"],
  ["a separator line", `sep=;\n${CSV.replaceAll(",", ";")}`],
  ["thousands marks", 'user,ts,price\nZoë,1,1.5\nbob,2,"1,200"\n'],
  ["every cell quoted", CSV.replace(/[^,\n]+/g, '"$&"')],
  ["spaces after separators", CSV.replaceAll(",", ", ")],
  ["other case and spaces in names", CSV.replace("user,ts,price", " User ,TS,Pri ce")],
  ["a title above the header", `Export of 1 March, by the shop\n\n${CSV}`],
  ["rows of empty cells", `${CSV},,\n`],
  ["a trailing separator", CSV.replaceAll("\n", ",\n")],
  ["the header again, from joined files", CSV.replace("bob", "user,ts,price\nbob")],
])("reads a table with %s", async (_, text) => expect((await read(text)).rows).toEqual(ROWS));

it("takes names, separator, decimal mark and encoding as options", async () => {
  const options = { columns: ["user", "ts", "price"], delimiter: ":", decimal: ",", encoding: "shift_jis" };
  expect((await read(iconv.encode("太郎:1:1,234\n", "shift_jis"), options)).rows).toEqual(["太郎|1|1.234"]);
});

it("says what it assumed", async () => {
  expect((await read(iconv.encode(`Title\n${CSV}`, "latin1"))).notices).toEqual([
    expect.stringContaining("Windows-1252"),
    expect.stringContaining("header is taken from line 2"),
  ]);
});

it("keeps a key whole beside a stray byte", async () => {
  const content = Buffer.concat([Buffer.from("user,ts,price,note\nZoë,1,1.5,"), Buffer.from([0xff])]);
  expect((await read(content)).events).toMatchObject([{ user: "Zoë", note: "ÿ" }]);
});

it("leaves a number that could be read two ways as it is", async () => {
  expect((await read("user;ts;price\na;1;1,234\n")).events[0].price).toBe("1,234");
});

it.each([
  ["quoted separators and line ends", 'user,ts,price\n"a,\n""b""",1,2\n', ['a,\n"b"|1|2']],
  ["quotes that are text in a TSV", 'user\tts\tprice\n"a\t1\t2\n5" b"\t3\t4\n', ['"a|1|2', '5" b"|3|4']],
  ["a stray quote", 'user,ts,price\n"a,1,2\nb,3,4\n', ['"a|1|2', "b|3|4"]],
  ["a row with too many cells", "user,ts,price\na,b,1,2\nb,3,4\nc,5,6\n", ["2: bad_json", "b|3|4", "c|5|6"]],
  ["a broken JSON line", `{"user":\n${jsonLines(EVENTS)}`, ["1: bad_json", ...ROWS]],
  ["a broken element of an array", `[\n{"user": oops},\n${JSON.stringify(EVENTS).slice(1)}`, ["2: bad_json", ...ROWS]],
  ["an array cut short", JSON.stringify(EVENTS).slice(0, -1), [...ROWS, "1: bad_json"]],
  ["a line over 1 MiB", `${CSV}${"x".repeat(3_000_000)}\nc,5,6\n`, [...ROWS, "4: too_large", "c|5|6"]],
  ["an empty file", "", []],
])("loses nothing to %s", async (_, text, rows) => expect((await read(text)).rows).toEqual(rows));

it("reads characters and elements that straddle its pieces", async () => {
  const many = Array.from({ length: 9000 }, (_, ts) => ({ user: `日本語\\"}]${ts}`, ts, price: 1 }));
  for (const text of [JSON.stringify(many), jsonLines(many)]) expect((await read(text)).events).toEqual(many);
});

it.each([
  [
    "a missing column",
    CSV.replace("user", "users"),
    /no column "user".*nearest is "users".\nThe input has: "users", "ts"/,
  ],
  ["a nested field", '{"who":{"user":"a"},"ts":1}', /nearest is "who.user"/],
  ["a field of an array's elements", '{"user":"a","clicks":[{"ts":1}]}', /each: "clicks"/],
  ["a missing header", "ann,2026-01-01T00:00Z,1\n", /name the columns with --columns/],
  ["two columns of one name", "user,user,ts,price\na,b,1,2\n", /Several columns are named "user"/],
  ["hours that pass for epoch seconds", "user,ts,price\na,2098030417,1\n", /--time-format\) to yyyyMMddHH,/],
])("stops at %s", (_, content, message) =>
  expect(read(content, {}, needsFor({ timeFormat: "auto" }))).rejects.toThrow(message),
);

it.each([
  ["a field that no event had", '{"user":"a","ts":1,"prise":2}', {}, /"price", which "sum" names.*nearest is "prise"/],
  ["one side of a fallback", "uid,anon,ts,price\na,,1,1", { key: "userid??anon" }, /"userid".*nearest is "uid"/],
  ["a column that only a default stands for", "usr,ts,price\na,1,1", { key: "user??'nobody'" }, /"user".*"usr"/],
  ["dates beside a time of day", "user,ts,at,price\na,2026-03-04,17:06,1", {}, /only dates.*time of day in "at"/],
  ["CST with no zone", "user,ts,price\na,2026-03-04 17:06 CST,1", {}, /US Central/],
  ["rounded values", "user,ts,price,sku\na,1,1,4.00638E+12", { where: { sku: 1 } }, /"sku" holds 4.00638E\+12/],
])("warns of %s", async (_, content, pipeline, message) => {
  const { notices } = await read(content, {}, needsFor({ timeFormat: "auto", ...pipeline }));
  expect(notices).toEqual([expect.stringMatching(message)]);
});

it("does not warn of a field that first comes after the sample", async () => {
  const events = Array.from({ length: 5000 }, (_, ts) => ({ user: "a", ts }));
  expect((await read(jsonLines([...events, ...EVENTS]))).notices).toEqual([]);
});

it("points to the array whose elements have a nested field", async () => {
  const reading = read('{"log":[{"ts":1,"who":{"id":1}}]}', {}, needsFor({ key: "who.id" }));
  await expect(reading).rejects.toThrow('--each "log"');
});
