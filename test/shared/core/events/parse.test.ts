import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { MAX_MESSAGE_BYTES } from "../../../../shared/core/base/limits.js";
import { openBody, parseBody, Unreadable } from "../../../../shared/core/events/parse.js";
import { fitReject } from "../../../../shared/core/events/reject.js";
import { holds } from "../../../support/seeded.js";

const parsed = (body) => parseBody(body).map((event) => (event instanceof Unreadable ? event.reason : event));
const sns = (Message) => JSON.stringify({ Type: "Notification", TopicArn: "arn:aws:sns:::t", Message });
const bridge = (detail) => JSON.stringify({ source: "shop", "detail-type": "click", detail });
const nested = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
const base64 = (text) => Buffer.from(text).toString("base64");
const gzipped = (text) => gzipSync(text).toString("base64");
const POINTER = { s3BucketName: "big", s3Key: "k" };
const [A, B] = [{ a: 1 }, { b: 2 }];

it.each([
  ["one event", '{"a":1}', [A]],
  ["one over several lines", '{\n"a": 1\n}', [A]],
  ["an array", '[{"a":1},{"b":2}]', [A, B]],
  ["JSON Lines", '{"a":1}\r\n\r\n{"b":2}\n', [A, B]],
  ["an SNS notification", sns('[{"a":1},{"b":2}]'), [A, B]],
  ["an EventBridge event", bridge(A), [A]],
  ["EventBridge through SNS", sns(bridge(A)), [A]],
  ["a broken line among good ones", '{"a":1}\n{"oops\n{"b":2}', [A, "bad_json", B]],
  ["an element that is no object", '[{"a":1},7]', [A, "bad_json"]],
  ["a broken document, as one reject", '{\n"a": 1,\n"b"', ["bad_json"]],
  ["a cut document with an object on a line", '{\n "with": [\n  {"b":2}\n ],\n "url": "/a', ["bad_json"]],
  ["a cut array that is not indented", '[\n{"a":1},\n{"b":2}\n', ["bad_json"]],
  ["a cut document after a good line", '{"a":1}\n{"with":\n{"b":2}\n,"c":', [A, "bad_json"]],
  ["a line that is cut where a value is due", '{"c":\n{"a":1}\n{"b":2}', ["bad_json", A, B]],
  ["a line that is cut after a comma", '{"c":1,\n{"a":1}', ["bad_json", A]],
  ["documents one after another", '{\n "a": 1\n}\n{\n "with": [\n  {"b":2}\n ]\n}', [A, { with: [B] }]],
  ["JSON in a string", JSON.stringify(JSON.stringify([A, B])), [A, B]],
  ["an array of strings that hold events", JSON.stringify(['{"a":1}', "a", '{"b":2}']), [A, "bad_json", B]],
  ["lines of such strings", `${JSON.stringify('{"a":1}')}\n{"b":2}`, [A, B]],
  ["base64", base64('{"a":1}\n{"b":2}'), [A, B]],
  ["base64 in a string, over two lines", JSON.stringify(base64('[{"a":1}]').replace(/..../, "$&\n")), [A]],
  ["gzip in SNS", sns(gzipped('[{"a":1},{"b":2}]')), [A, B]],
  ["SNS in gzip", gzipped(sns('{"a":1}')), [A]],
  ["gzip that is cut short", gzipped('{"a":1}\n{"b":2}').slice(0, -12), ["bad_json"]],
  ["gzip of over 4 MiB", gzipped(`${" ".repeat(5 << 20)}{"a":1}`), ["too_large"]],
  ["gzip of over 50,000 lines", gzipped("{}\n".repeat(50_001)), ["too_large"]],
  ["gzip of as many events in an envelope", gzipped(bridge(Array(50_001).fill({}))), ["too_large"]],
  ["gzip in gzip", gzipped(gzipped('{"a":1}')), ["bad_json"]],
  ["gzip of an event over 1 MiB", gzipped(JSON.stringify([A, { b: "b".repeat(1 << 20) }])), [A, "too_large"]],
  ["base64 of other text", base64("{hello"), ["bad_json"]],
  ["a pointer to S3", JSON.stringify(["software.amazon.payloadoffloading.PayloadS3Pointer", POINTER]), ["bad_value"]],
  ["an older pointer, through SNS", sns(JSON.stringify(POINTER)), ["bad_value"]],
  ["an event about S3", JSON.stringify({ ...POINTER, a: 1 }), [{ ...POINTER, a: 1 }]],
  ["decimals of 18 digits, as text", '{"a":12345678.1700000011,"b":0.5}', [{ a: "12345678.1700000011", b: 0.5 }]],
  ["a long decimal that rounds to a whole number", '{"a":-1234567890.0000000001}', [{ a: "-1234567890.0000000001" }]],
  [
    "a long number after a safe one",
    '{"a":[1700000012345678,9007199254740993]}',
    [{ a: [1700000012345678, "9007199254740993"] }],
  ],
  ["shorter decimals", '{"a":0.30000000000000004,"b":2.50000000000000000000}', [{ a: 0.1 + 0.2, b: 2.5 }]],
  ["blank text", " ", ["bad_json"]],
  ["integers past 2^53, as text", '{"a":9007199254740993,"b":"x 12"}', [{ a: "9007199254740993", b: "x 12" }]],
  ["64 levels", nested(64), [JSON.parse(nested(64))]],
  ["65 levels", nested(65), ["too_large"]],
  ["100,000 levels", nested(100_000), ["too_large"]],
  ["over 1 MiB", JSON.stringify({ a: "é".repeat(600_000) }), ["too_large"]],
])("reads %s", (_, body, events) => expect(parsed(body)).toEqual(events));

it("numbers events by their lines, as every release has", () => {
  expect(openBody('{"a":1}\n\n{\n "cut": [\n{"c":3},\n"d\n{"b":2}').positions).toEqual([0, 1, 5]);
});

it("cuts a reject down to a message", () => {
  const { event } = fitReject({ reason: "no_key", pipeline: "p", detail: "", event: { a: "\u0000".repeat(200_000) } });
  expect(event).toMatch(/^\{"a":"\\u0000/);
  expect(JSON.stringify(event).length).toBeLessThan(MAX_MESSAGE_BYTES);
});

it("accounts for any body, and pollutes no prototype", () => {
  const pieces = fc.constantFrom(...'{}[]",:\n\\1', '"__proto__":', '{"polluted":1}', "12345678901234567890");
  holds(
    fc.property(fc.oneof(fc.string({ unit: pieces, maxLength: 30 }), fc.json()), (body) => {
      fc.pre(!/^\s*\[\s*\]\s*$/.test(body));
      expect(parseBody(body).length).toBeGreaterThan(0);
    }),
    3000,
  );
  expect({}.polluted).toBeUndefined();
});
