import Papa from "papaparse";
import { expect, it, onTestFinished, vi } from "vitest";
import { needsFor, read } from "../../../support/input.js";

const HEADER = "user,ts,price\n";

it("reads an unquoted null marker as blank, and a quoted one as text", async () => {
  const { events } = await read(`${HEADER}NULL,1,\\N\n"NULL",2,NULL\n\\N,"3",4\nnull,4,5\n`);
  expect(events.map(({ user, price }) => [user, price])).toEqual([
    ["", ""],
    ["NULL", ""],
    ["", "4"],
    ["null", "5"],
  ]);
});

it.each([
  [String.raw`"5\" nail",1,2`, '5" nail'],
  [String.raw`"a\",b",1,2`, 'a",b'],
  [String.raw`"\"a\", \"b\"",1,2`, '"a", "b"'],
  ['"a\\"\nb\\"",1,2', 'a"\nb"'],
  [String.raw`"C:\temp\",1,2`, "C:\\temp\\"],
  [String.raw`"C:\temp\","1","2"`, "C:\\temp\\"],
  [String.raw`"a\""b",1,2`, 'a\\"b'],
])("reads the backslashes in %s", async (row, user) => {
  expect((await read(`${HEADER}${row}\n"z",3,4\n`)).rows).toEqual([`${user}|1|2`, "z|3|4"]);
});

it.each([
  ["in another order", "price,user,ts\n4,b,3\n"],
  ["with the time in the same place", "price,ts,user\n4,3,b\n"],
  ["with one more in front", "shop,user,ts,price\nx,b,3,4\n"],
  ["with one more at the end", "user,ts,price,shop\nb,3,4,x\n"],
  ["in other case, quoted, after a byte-order mark", '\ufeff"TS","Price","User"\n3,4,b\n'],
])("follows a second header %s", async (_, second) => {
  const { rows, notices } = await read(`${HEADER}a,1,2\n${second}${HEADER}c,5,6\n`);
  expect(rows).toEqual(["a|1|2", "b|3|4", "c|5|6"]);
  expect(notices[0]).toMatch(/Line 3 is a header with other columns/);
});

it("keeps the first export when the second is wider, longer and has more of the fields", async () => {
  const { rows, notices } = await read("user,ts\na,1\nuser,ts,price\nb,2,1\nb,3,1\nb,4,1\n");
  expect(rows).toEqual(["a|1|NaN", "b|2|1", "b|3|1", "b|4|1"]);
  expect(notices).toEqual([expect.stringContaining('Only one of the two headers has "price"')]);
});

it("takes no row of data for a header", async () => {
  const { rows } = await read("user,ts,price,query\nuser,1,,ts\nann,,,price\nann,soon,,user\nbob,2,3,x\n");
  expect(rows).toEqual(["user|1|0", "ann||0", "ann|soon|0", "bob|2|3"]);
});

it("reads a file of which only the first columns are named", async () => {
  const columns = ["user", "ts", "price"];
  const even = `${"a,1,2,x,y\n".repeat(9)}b,stray,1,2,x,y\n`;
  expect((await read(even, { columns })).rows).toEqual([...Array(9).fill("a|1|2"), "10: bad_json"]);
  const ragged = "a,1,2,x\nb,1,2,x,y\nc,1,2,x,y,z\n";
  expect((await read(ragged, { columns })).rows).toEqual(["a|1|2", "b|1|2", "c|1|2"]);
});

it("finds the columns of a fallback and of a path into JSON, whatever their case", async () => {
  const needs = needsFor({ key: "user_id??anon", aggregates: { total: { sum: "props.price" } } });
  const { events, notices } = await read('User ID,Anon,ts,Props\n,x,1,"{""price"":2}"\n', {}, needs);
  expect(events).toMatchObject([{ user_id: "", anon: "x", props: '{"price":2}' }]);
  expect(notices).toEqual([]);
});

it("gives rows as they were written, with a name for every cell", async () => {
  const { written, input } = await read("User;ts;Price;;n;n\nNULL;1;1.200,5;a;b;c\n", { asWritten: true });
  expect(written).toEqual([{ User: "NULL", ts: "1", Price: "1.200,5", column4: "a", n: "b", n_6: "c" }]);
  expect(input.columns).toEqual(Object.keys(written[0]));
});

it.each([
  ["tabs", '"user"\t"ts"\t"price"\n"1"\t"a"\t"2026-03-04"\t2\n"2"\t"b"\t"2026-03-05"\t4\n'],
  ["spaces", '"user" "ts" "price"\n"1" "a" "2026-03-04" 2\n"2" "b" "2026-03-05" 4\n"user" "ts" "price"\n'],
  ["no quotes", "user,ts,price\nx7,a,2026-03-04,2\nx3,b,2026-03-05,4\n"],
])("passes over the row names that R writes, with %s", async (_, content) => {
  const { rows, notices } = await read(content);
  expect([rows, notices]).toEqual([["a|2026-03-04|2", "b|2026-03-05|4"], [expect.stringContaining("a row's name")]]);
});

it("does not take a stray separator in every row for row names", async () => {
  expect((await read(`${HEADER}1,2026-03-04,2,5\n2,2026-03-05,4,5\n`)).rows).toEqual(["2: bad_json", "3: bad_json"]);
});

it("parses each line only a few times, though every row opens a quote that the next one closes", async () => {
  const parsed = { length: 0 };
  const { Parser } = Papa;
  const counting = vi.spyOn(Papa, "Parser").mockImplementation(function (config) {
    const { parse } = new Parser(config);
    this.parse = (text, ...rest) => {
      parsed.length += text.length;
      return parse(text, ...rest);
    };
  });
  onTestFinished(() => counting.mockRestore());
  const content = `size,user,ts,price\n${'5",a,1767225600,"x\n'.repeat(3000)}`;
  const { events } = await read(content);
  expect(events).toEqual(Array(3000).fill({ size: '5"', user: "a", ts: "1767225600", price: '"x' }));
  expect(parsed.length / content.length).toBeGreaterThan(1);
  expect(parsed.length / content.length).toBeLessThan(100);
});
