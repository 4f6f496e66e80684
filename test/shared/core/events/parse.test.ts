import fc from "fast-check";
import { expect, it } from "vitest";
import { MAX_MESSAGE_BYTES } from "../../../../shared/core/base/limits.js";
import { parseBody, Unreadable } from "../../../../shared/core/events/parse.js";
import { fitReject } from "../../../../shared/core/events/reject.js";
import { holds } from "../../../support/seeded.js";

const parsed = (body) => parseBody(body).map((event) => (event instanceof Unreadable ? event.reason : event));
const sns = (Message) => JSON.stringify({ Type: "Notification", TopicArn: "arn:aws:sns:::t", Message });
const bridge = (detail) => JSON.stringify({ source: "shop", "detail-type": "click", detail });
const nested = (depth) => `${'{"a":'.repeat(depth)}1${"}".repeat(depth)}`;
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
  ["blank text", " ", ["bad_json"]],
  ["integers past 2^53, as text", '{"a":9007199254740993,"b":"x 12"}', [{ a: "9007199254740993", b: "x 12" }]],
  ["64 levels", nested(64), [JSON.parse(nested(64))]],
  ["65 levels", nested(65), ["too_large"]],
  ["100,000 levels", nested(100_000), ["too_large"]],
  ["over 1 MiB", JSON.stringify({ a: "é".repeat(600_000) }), ["too_large"]],
])("reads %s", (_, body, events) => expect(parsed(body)).toEqual(events));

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
