import { chunk } from "es-toolkit";
import fc from "fast-check";
import { expect, it } from "vitest";
import { openText } from "../../../cli/input/text.js";
import { ConfigError } from "../../../shared/core/base/errors.js";
import { Unreadable } from "../../../shared/core/events/parse.js";
import { needsFor } from "../../support/input.js";
import { mutated } from "../../support/mutate.js";
import { holds } from "../../support/seeded.js";

const LINE = '{"user":"a","ts":1,"price":2.5}';
const APACHE = '10.0.0.1 - ann [04/Mar/2026:17:06:00 +0000] "GET /a?b=\\"c\\" HTTP/1.1" 200 5 "-" "Bot/1"\n';
const BALANCER =
  'https 2026-03-04T17:06:00.000000Z app/a/1 10.0.0.1:80 10.0.0.2:80 0.0 0.0 0.0 200 200 1 2 "GET https://a/ HTTP/1.1" "Bot" - -\n';

const SEEDS = {
  tables: [
    'Title\nuser,ts,price\n"a ""b""\nc",1,2\nNULL,2,"1,234.5"\nts,user\n3,"d\\"e"\n',
    'sep=;\r\nuser;ts;price\r\na;1;1,5\r\n"b;c";2;\\N\r\n',
    '"user"\t"ts"\n"1"\t"a"\t"2026-03-04"\n"2"\t"b"\t"2026-03-05"\n',
  ],
  JSON: [
    `${LINE}\n${LINE}${LINE}\n${LINE}\n`,
    `[\n ${LINE},\n {"a": "\\"]"}\n]`,
    `{"id":1,"rows": [${LINE},\n${LINE}],"z":2}`,
  ],
  logs: [
    APACHE.repeat(2),
    BALANCER.repeat(2),
    "#Version: 1.0\n#Fields: date time c-ip cs-uri-stem cs(User-Agent)\n2026-03-04 17:06:00 10.0.0.1 /a%20b Bot+1\n",
  ],
};

async function outcomeOf(bytes, pieceLength, needs) {
  async function* pieces() {
    for (const piece of chunk([...bytes], pieceLength)) yield Buffer.from(piece);
  }
  const emitted = [];
  try {
    const reader = await openText(pieces(), "export", false, { needs, options: {}, notice() {}, header() {} });
    for await (const _ of reader.read((event, line) => emitted.push({ event, line })));
  } catch (error) {
    // Any other error is one that nobody worded for the user.
    if (error instanceof ConfigError) return error.message;
    throw error;
  }
  return emitted;
}

it.each(Object.keys(SEEDS))(
  "reads damaged %s into events and rejects, the same in pieces of any size",
  async (kind) => {
    const needs = fc.constantFrom(needsFor(), needsFor({ each: "rows" }));
    const seen = { events: 0, rejects: 0 };
    await holds(
      fc.asyncProperty(
        mutated(...SEEDS[kind]),
        fc.integer({ min: 1, max: 40 }),
        needs,
        async (text, length, needed) => {
          const bytes = Buffer.from(text);
          const outcome = await outcomeOf(bytes, 1000, needed);
          expect(await outcomeOf(bytes, length, needed)).toEqual(outcome);
          if (typeof outcome === "string") return;
          for (const { event, line } of outcome) {
            seen[event instanceof Unreadable ? "rejects" : "events"]++;
            expect(line).toBeGreaterThan(0);
            expect(line).toBeLessThanOrEqual(text.split(/[\r\n]/).length);
          }
        },
      ),
      500,
    );
    expect(Math.min(seen.events, seen.rejects)).toBeGreaterThan(20);
  },
);
