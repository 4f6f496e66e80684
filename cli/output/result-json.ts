import type { Result } from "../../shared/core/base/outputs.js";

const FIELDS_OF_EVERY_RESULT = 13;
const PLAIN_TEXT = /^[ !#-[\]-~]*$/;

const json = (value: unknown) =>
  typeof value === "string" && PLAIN_TEXT.test(value) ? `"${value}"` : JSON.stringify(value);

/** As `JSON.stringify`, in half the time. Only for results straight from the engine, whose id and times need no escapes. */
export function resultJson(result: Result): string {
  const { id, pipeline, key, start, end, first, last, durationMs, count, values, timing, final, replaces } = result;
  if (Object.keys(result).length > FIELDS_OF_EVERY_RESULT || replaces.length > 0) return JSON.stringify(result);
  return (
    `{"id":"${id}","pipeline":${json(pipeline)},"key":${json(key)},` +
    `"start":"${start}","end":"${end}","first":"${first}","last":"${last}","durationMs":${durationMs},` +
    `"count":${count},"values":${json(values)},"timing":"${timing}","final":${final},"replaces":[]}`
  );
}
