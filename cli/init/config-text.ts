import { printable } from "../output/terminal.js";
import type { Choices } from "./choices.js";

/** Users' text as a string in code, or in a comment, that it cannot end. */
const literal = (text: string) => printable(JSON.stringify(text));

/** An option, or an example of it in a comment when there is no value for it. */
const option = (name: string, value: string | undefined, example: string) =>
  value === undefined ? `// ${name}: ${literal(example)},` : `${name}: ${literal(value)},`;

const aggregate = (name: string, kind: string, field: string | undefined, example: string) =>
  `${field === undefined ? "// " : ""}${name}: { ${kind}: ${literal(field ?? example)} },`;

export function configText(choices: Choices): string {
  const { each, key, time, id, gap, timeFormat, timeZone, otherKeys, amount, label } = choices;
  const list =
    each === undefined ? "" : `\n      // Each element of this list is an event.\n      each: ${literal(each)},`;
  const alternatives = otherKeys.length > 0 ? ` It could also be ${otherKeys.map(literal).join(" or ")}.` : "";
  return `import { defineConfig } from "lull-sessions";

// Every option is explained in node_modules/lull-sessions/docs/config.md.
export default defineConfig({
  // How long a running stack waits for events that are still on their way.
  watermark: { type: "clock", delay: "1m" },
  pipelines: {
    sessions: {${list}
      // Whose session an event belongs to. Without a key, all events share their sessions.${alternatives}
      ${option("key", key, "user")}
      // When the event happened. ISO 8601 and epoch numbers need no format; times without an offset are in UTC.
      time: ${literal(time)},
      ${option("timeFormat", timeFormat, "dd/MM/yyyy HH:mm")}
      ${option("timeZone", timeZone, "Europe/Paris")}
      // An event with the id, key and time of an earlier one is a duplicate, and is skipped.
      ${option("id", id, "eventId")}
      // A session ends when its key has had no event for this long.
      window: { type: "session", gap: ${literal(gap)} },
      // What to work out for each session, beside its count and duration.
      aggregates: {
        ${aggregate("total", "sum", amount, "price")}
        ${aggregate("entry", "first", label, "page")}
      },
    },
  },
});
`;
}

/** The options of `configText` that could be wrong, to check before it is written. */
export const configOf = ({ each, key, time, id, gap, timeFormat, timeZone }: Choices) => ({
  pipelines: { sessions: { each, key, time, id, timeFormat, timeZone, window: { type: "session", gap } } },
});
