import { gzipSync } from "node:zlib";
import { expect, it } from "vitest";
import { fieldGetter, valuesGetter } from "../../../../shared/core/events/field.js";
import { identifierText, idGetter } from "../../../../shared/core/events/identifier.js";
import { parseJson } from "../../../../shared/core/events/json.js";

const get = (field, event) => fieldGetter(field, "test")(event);
const values = (field, event) => valuesGetter(field, "test")(event);

const gzipped = (text) => gzipSync(text).toString("base64");

const PARAMS = [
  { key: "page.url", value: { text: "/a" } },
  { key: "tag", value: { text: "x" } },
  { key: "tag", value: { text: "y" } },
];

it.each([
  ["a.b", { "a.b": 1, a: { b: 2 } }, 1],
  ["r.http.status.code", { r: { "http.status": { code: 1 }, http: { status: { code: 2 } } } }, 1],
  ["r.http.method", { "r.http": { path: "/" }, r: { http: { method: "GET" } } }, "GET"],
  ["lines[].unit.price", { lines: [{ "unit.price": 1 }, {}, { unit: { price: 2 } }] }, [1, undefined, 2]],
  ["a[].b[].c", { a: [{ b: [{ c: 1 }, { c: 2 }] }, {}] }, [1, 2]],
  ["lines[1].n", { lines: [{ n: 1 }, { n: 2 }] }, 2],
  ["lines.0.n", { lines: [{ n: 1 }] }, 1],
  ["file.size[kB]", { file: { "size[kB]": 3 } }, 3],
  ["params[key=page.url].value.text", { params: PARAMS }, "/a"],
  ['params[key="tag"].value.text', { params: PARAMS }, ["x", "y"]],
  ["params[key=none].value.text", { params: PARAMS }, undefined],
  ["params[value.text=/a]", { params: PARAMS }, [PARAMS[0]]],
  ["dims[index=4].value", { dims: [{ index: 4, value: "v" }] }, "v"],
  ["a??b.c ?? d", { a: "", b: { c: null }, d: 0 }, 0],
  ["a??b", { a: { NULL: true }, b: { S: "x" } }, "x"],
  ["a??b", { "a??b": 1, a: 2 }, 1],
  ["campaign??'direct'", { campaign: "xmas" }, "xmas"],
  ["campaign??'direct'", { campaign: "", direct: 1, "'direct'": 2 }, "direct"],
  ['a.b ?? c ?? "it\'s [not] set??"', { c: null }, "it's [not] set??"],
  ["params[key='none'].value??'n.a.'", { params: PARAMS }, "n.a."],
  ["really??", { really: 1 }, undefined],
  ["data.cart.total", { data: JSON.stringify({ cart: JSON.stringify({ total: 5 }) }) }, 5],
  ["data[].n", { data: '[{"n":1},{"n":2}]' }, [1, 2]],
  ["data.id", { data: '{"id":9007199254740993}' }, "9007199254740993"],
  ["data.n", { data: btoa('{"n":1}') }, 1],
  ["data[].n", { data: { B: gzipped('[{"n":1}]') } }, [1]],
  ["data.n", { data: JSON.stringify('{"n":1}') }, 1],
  ["data.n", { data: btoa("{n}") }, undefined],
  ["data.id", { data: "{broken" }, undefined],
  ["data.a", { data: `{"a":${"[".repeat(99)}${"]".repeat(99)}}` }, undefined],
  ["data", { data: '{"n":1}' }, '{"n":1}'],
  ["data.length", { data: "text" }, undefined],
  ["a.constructor", { a: {} }, undefined],
  ["Item.who", { Item: { who: { S: "ann" } } }, "ann"],
  ["Item.who.S", { Item: { who: { S: "ann" } } }, "ann"],
  ["cart.lines[].n", { cart: { M: { lines: { L: [{ M: { n: { N: "2" } } }] } } } }, ["2"]],
  ["at", { at: { $date: { $numberLong: "86400000" } } }, new Date(86_400_000)],
  ["_id", { _id: { $oid: "65f2" } }, "65f2"],
  ["sizes", { sizes: { S: 3 } }, { S: 3 }],
  ["pair", { pair: { S: "a", N: "1" } }, { S: "a", N: "1" }],
])("reads %s of %j", (field, event, value) => expect(get(field, event)).toEqual(value));

it.each([
  ["tags", { tags: ["a", "b"] }, [["a", "b"]]],
  ["a.b", {}, [undefined]],
  ["a[].b", {}, []],
  ["params[key=tag].value.text", { params: PARAMS }, ["x", "y"]],
  ["a[].n??b[].n", { a: [{}], b: [{ n: 1 }, { n: 2 }] }, [1, 2]],
  ["a??b", {}, [undefined]],
  ["a[].n??'0'", { a: [{}] }, ["0"]],
])("yields the values of %s in %j", (field, event, list) => expect(values(field, event)).toEqual(list));

it.each([
  ["is damaged", gzipped('{"n":1}').slice(0, -8)],
  ["inflates to over", gzipped(`${" ".repeat(100_000)}{"n":1}`)],
])("refuses a path into gzip that %s", (cause, data) => {
  // The second time shows that a refusal is not remembered as a blank.
  for (const _ of [1, 2]) expect(() => get("data.n", { data })).toThrow(cause);
});

it.each(["1.15292E+18", "4,9E+11", "1e+15", "1.15292150460685E+18", 2 ** 60])("refuses the rounded key %s", (value) => {
  expect(() => identifierText(value, "user")).toThrow(/"user" is .* rounded away/);
});

it.each(["1152921504606846976", "12e45", "1e+05", "a+12", "1.23456789012E+11", 7])("keeps the key %s", (value) => {
  expect(identifierText(value, "user")).toBe(String(value));
});

it("keeps an id in its wrapper, as ids that are already stored were", () => {
  const ids = [{ $oid: "65f2" }, { NULL: true }, 7].map((id) => idGetter("id", "test")({ id }));
  expect(ids).toEqual(['{"$oid":"65f2"}', undefined, "7"]);
});

it("reads Python's NaN as missing, and its infinities as text", () => {
  const text = '{"a":NaN,"b":[-Infinity],"c":"NaN \\" NaN","d":9007199254740993}';
  expect(parseJson(text)).toEqual({ a: null, b: ["-Infinity"], c: 'NaN " NaN', d: "9007199254740993" });
  expect(() => parseJson('{"a":NaNa}')).toThrow();
});
