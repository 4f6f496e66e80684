import type { EventObject } from "../../../../shared/core/events/json.js";
import { Unreadable } from "../../../../shared/core/events/parse.js";
import { byLine, type Emit } from "../parser.js";
import type { Context } from "../reader.js";
import { exactColumns, type TextFormat } from "../text-format.js";
import { firstForwarded, numberOf, wordsOf } from "./values.js";

type Convert = (text: string) => unknown;

/** The names that all logs share, and the fields they are taken from. */
const SHARED: [name: string, own: RegExp, convert: Convert][] = [
  ["ip", /^c-ip$/i, String],
  ["user", /^cs-username$/i, String],
  ["forwarded", /^(?:cs\()?x-forwarded-for\)?$/i, firstForwarded],
  ["method", /^cs-method$/i, String],
  ["path", /^cs-uri(?:-stem)?$/i, String],
  ["status", /^sc-status$/i, numberOf],
  ["bytes", /^sc-bytes$/i, numberOf],
  ["referrer", /^cs\(referr?er\)$/i, String],
  ["agent", /^cs\(user-agent\)$/i, String],
];

function layoutOf(own: string[]) {
  const shared = SHARED.filter(([name]) => !own.includes(name)).flatMap(([name, pattern, convert]) => {
    const at = own.findIndex((field) => pattern.test(field));
    return at < 0 ? [] : [{ name, at, convert }];
  });
  const names = [...own, ...shared.map(({ name }) => name)];
  return { own, shared, names, template: Object.fromEntries(names.map((name) => [name, null])) as EventObject };
}

/** The extended log format of IIS and CloudFront. A `#Fields:` line names the columns, and may come again with others. */
export function w3cFormat(): TextFormat {
  const declared = new Set<string>();

  function parser(emit: Emit, { needs, header }: Context) {
    const joinsItself = needs.some(({ option, field }) => option === "time" && field === "date");
    let layout = layoutOf([]);
    let startDate: string | undefined;

    function direct(text: string) {
      startDate = /^#Date:\s*(\S+)/.exec(text)?.[1] ?? startDate;
      if (!text.startsWith("#Fields:")) return;
      layout = layoutOf(text.slice("#Fields:".length).trim().split(/\s+/));
      for (const name of layout.names) declared.add(name);
      header(layout.names);
    }

    return byLine(emit, (written, line) => {
      const text = written.replace(/^[\ufeff\0 ]+/, "");
      if (text.trim() === "") return;
      if (text.startsWith("#")) return direct(text);
      const { own, shared, template } = layout;
      const isTabbed = text.includes("\t");
      const cells = isTabbed ? text.split("\t") : wordsOf(text);
      if (isTabbed ? cells.length < own.length : cells.length !== own.length) {
        const detail = `The line has ${cells.length} values, but #Fields names ${own.length}.`;
        return emit(new Unreadable("bad_json", detail, text), line);
      }
      const event = { ...template };
      for (const [at, name] of own.entries()) if (cells[at] !== "-") event[name] = cells[at];
      for (const { name, at, convert } of shared) if (cells[at] !== "-") event[name] = convert(cells[at]!);
      // The format's times are UTC, whatever zone the server is in.
      const date = event.date ?? startDate;
      if (!joinsItself && date && /^\d\d?:/.test(String(event.time))) event.time = `${date}T${event.time}Z`;
      emit(event, line);
    });
  }
  return { parser, declared: () => exactColumns([...declared]) };
}
