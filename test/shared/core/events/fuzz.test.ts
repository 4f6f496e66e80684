import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { Refusal } from "../../../../shared/core/base/errors.js";
import { noCounts } from "../../../../shared/core/base/outputs.js";
import { createPlan } from "../../../../shared/core/config/plan.js";
import { FieldWatch } from "../../../../shared/core/events/field-watch.js";
import { openBody, parseBody, Unreadable } from "../../../../shared/core/events/parse.js";
import { fractionReader, timeReader } from "../../../../shared/core/events/time.js";
import { mutated } from "../../../support/mutate.js";
import { holds } from "../../../support/seeded.js";
import { pipelineOf } from "../../../support/timeline.js";

const json = JSON.stringify;
const gzipped = (text) => gzipSync(text).toString("base64");
const EVENT = {
  user: "a",
  ts: 1,
  a: [{ k: "v", b: [{ n: 1.5 }, 2] }, { b: '[{"n":3}]' }],
  data: gzipped('{"a":[{}]}'),
};
const sns = (Message) =>
  json({ Type: "Notification", TopicArn: "t", MessageId: "m", Timestamp: "2026-01-01T00:00Z", Message });
const bridge = (detail) => json({ "detail-type": "t", source: "s", detail });

const body = fc.oneof(
  mutated(json(EVENT), json([EVENT, EVENT], null, 1), `${json(EVENT)}\n${json(EVENT)}`, `[${sns(json([EVENT, 1]))}]`),
  mutated(sns(bridge(EVENT)), bridge([EVENT]), json(json(EVENT)), gzipped(json(EVENT)), btoa(json(EVENT))),
  mutated(json(EVENT), `${json(EVENT)}\n{}`).chain((text) => fc.constantFrom(sns(text), gzipped(text), json(text))),
);
const field = mutated(
  "a[].b[].n",
  "a[k=v].b",
  "data.a",
  "user??a[0].k??'x'",
  "Message.a[]",
  "$envelope.source",
  "a[].b",
).filter((text) => text.trim() !== "");

it("turns any body, read by any paths, into events that are counted or are rejected for a known cause", () => {
  const arrival = { source: "", sentAt: 0, position: 0, tie: 0, at: 0 };
  const totals = { readings: 0, rejects: 0 };
  holds(
    fc.property(body, fc.option(field, { nil: undefined }), field, (text, each, path) => {
      const options = { each, id: path, time: `none??ts`, aggregates: { all: { list: path } } };
      const [pipeline] = createPlan({ pipelines: { p: pipelineOf(options) } }).roots;
      const watch = new FieldWatch(pipeline.fields, each);
      const { events, positions = [] } = openBody(text);
      expect(positions).toEqual([...new Set(positions)].sort((a, b) => a - b));
      for (const event of events) {
        if (event instanceof Unreadable) continue;
        const counts = noCounts();
        const reading = () => counts.accepted++;
        // This is the detail of an error that no refusal foresaw.
        const reject = ({ detail }) => expect(detail).not.toContain("could not be used");
        pipeline.read(event, arrival, { counts, reading, reject });
        watch.see(event);
        expect(counts.accepted + counts.filtered + counts.rejected).toBeGreaterThan(0);
        totals.readings += counts.accepted;
        totals.rejects += counts.rejected;
      }
    }),
    2000,
  );
  expect(Math.min(totals.readings, totals.rejects)).toBeGreaterThan(20);
  expect(Object.keys(Object.prototype)).toEqual([]);
});

const object = fc.dictionary(fc.string({ maxLength: 3 }), fc.jsonValue({ maxDepth: 3 }), { maxKeys: 3 });

it("counts no part of a document that is cut anywhere", () => {
  const documents = fc.tuple(fc.array(object, { minLength: 1, maxLength: 3 }), fc.constantFrom("", "  "));
  holds(
    fc.property(documents, fc.nat(), ([objects, indent], at) => {
      const whole = `{\n${indent}"with": [\n${objects.map((one) => indent + json(one)).join(",\n")}\n${indent}]\n}`;
      expect(parseBody(whole.slice(0, at % whole.length)).map(({ reason }) => reason)).toEqual(["bad_json"]);
    }),
    500,
  );
});

it("counts the neighbours of a line that is cut anywhere", () => {
  holds(
    fc.property(object, fc.nat(), (event, at) => {
      const line = json(event);
      const events = parseBody(`{"a":1}\n${line.slice(0, 1 + (at % (line.length - 1)))}\n{"b":2}\n{"c":3}`);
      expect(events).toEqual([{ a: 1 }, expect.any(Unreadable), { b: 2 }, { c: 3 }]);
    }),
    500,
  );
});

it.each([
  ["auto", ["2026-03-04T17:06:00.123456Z", "Wed, 04 Mar 2026 5:06:00 PM EST", "2026-10-25 02:30 Europe/Paris"]],
  ["auto", ["1772643960.1234", "1772643960123456789", "/Date(1772643960000)/", "2026-03-04-17.06.00.000001"]],
  ["us", ["-1500", "1.7726439601234e15"]],
  ["ticks", ["639082407600000001"]],
  ["dd.MM.yyyy HH:mm:ss", ["04.03.2026 17:06:00,1234 CET", "2026-03-04T17:06:00"]],
])("reads a damaged time under %s as an instant, or refuses it", (format, seeds) => {
  const read = timeReader(format, "Europe/Paris");
  holds(
    fc.property(mutated(...seeds), (text) => {
      let time: number;
      try {
        time = read(text);
      } catch (error) {
        return error instanceof Refusal && error.reason === "bad_time";
      }
      const fraction = fractionReader(format)(text);
      return Number.isSafeInteger(time) && fraction >= 0 && fraction <= 1;
    }),
    1000,
  );
});
