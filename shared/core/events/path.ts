import { attempt } from "es-toolkit";
import { MAX_EVENT_DEPTH } from "../base/limits.js";
import { fromBase64, MAX_INFLATED_BYTES, MOST_LAYERS } from "./encoded.js";
import { asText, type EventObject, isDeeperThan, parseJson } from "./json.js";
import { unwrapped } from "./wrapper.js";

type Step = { start: number; end: number } & (
  | { kind: "name" | "index"; name: string }
  | { kind: "all" }
  | { kind: "matching"; test: string; wanted: string }
);

/** `[]`, `[0]` and `[key=page]`. Other brackets, as in `size[kB]`, are part of a name. */
const BRACKET = String.raw`\[(?:(\d+)|([^[\]=]+)=([^[\]]*))?\]`;
const STEP = new RegExp(`${BRACKET}|(?:(?!${BRACKET})[^.])+`, "g");

function stepsOf(path: string): Step[] {
  return [...path.matchAll(STEP)].map(({ 0: text, 1: index, 2: test, 3: wanted = "", index: start }): Step => {
    const place = { start, end: start + text.length };
    if (text === "[]") return { ...place, kind: "all" };
    if (index !== undefined) return { ...place, kind: "index", name: index };
    if (test === undefined) return { ...place, kind: "name", name: text };
    return { ...place, kind: "matching", test: test.trim(), wanted: wanted.trim().replace(/^(["'])(.*)\1$/, "$2") };
  });
}

const DEFAULT = /(?<=.)\?\?\s*(?:'([^']*)'|"([^"]*)")\s*$/;

/** The text that `campaign??'direct'` gives when the campaign is blank. */
export function defaultOf(field: string): string | undefined {
  const [, singleQuoted, doubleQuoted] = DEFAULT.exec(field) ?? [];
  return singleQuoted ?? doubleQuoted;
}

/** The paths of `a??b`, in order. A default at the end is not a path, and is left out. */
export function alternativesOf(field: string): string[] {
  const paths = field
    .replace(DEFAULT, "")
    .split(/\?\?(?![^[]*\])/)
    .map((path) => path.trim());
  return (paths.length > 1 || DEFAULT.test(field)) && !paths.includes("") ? paths : [field];
}

/** Whether a field is one path, with no `??`. */
export const isSinglePath = (field: string): boolean => alternativesOf(field)[0] === field;

/** The names under which an event could hold the path's first step, longest first: `a.b`, then `a`. */
export const leadingNames = (path: string): string[] => [
  ...new Set([
    path,
    ...stepsOf(path)
      .map(({ end }) => path.slice(0, end))
      .reverse(),
  ]),
];

/** One array that a path goes through. */
export interface ListStep {
  /** The way to the array, from an element of the one before. */
  path: string;
  /** Its brackets, or nothing if it ends the path. */
  selector: string;
  /** The whole path as far as its elements. */
  upTo: string;
}

/** Takes `a.b[].c` as two arrays, `a.b` and `c`. */
export function splitAtLists(path: string): ListStep[] {
  const parts: ListStep[] = [];
  let from = 0;
  const wayTo = (end: number) => path.slice(from, end).replace(/^\./, "");
  for (const { kind, start, end } of stepsOf(path)) {
    if (kind !== "all" && kind !== "matching") continue;
    parts.push({ path: wayTo(start), selector: path.slice(start, end), upTo: path.slice(0, end) });
    from = end;
  }
  return from < path.length ? [...parts, { path: wayTo(path.length), selector: "", upTo: `${path}[]` }] : parts;
}

/** The last text is remembered, since several fields of a config usually lead into the same one. */
let lastText = "";
let lastParsed: unknown;

/** An event may have many gzipped fields. A limit in proportion to each one's size bounds them all together. */
const MOST_INFLATION = 100;

/** The object or array that a text holds, or undefined. */
function parsedText(written: string): unknown {
  const limit = Math.min(MAX_INFLATED_BYTES, written.length * MOST_INFLATION);
  let content: unknown = written;
  for (let layer = 0; typeof content === "string" && layer < MOST_LAYERS; layer++) {
    const text: string = content;
    content = /^\s*[{["]/.test(text) ? attempt(() => parseJson(text))[1] : fromBase64(text, limit);
  }
  return typeof content === "object" && !isDeeperThan(content, MAX_EVENT_DEPTH) ? (content ?? undefined) : undefined;
}

/**
 * A value as a path sees it: without its type wrapper, and parsed if it is text that holds JSON, also in base64. Gzip
 * that is damaged or too large throws a refusal, since its fields must not pass for blank.
 */
export function contentOf(value: unknown): unknown {
  const inner = unwrapped(value);
  if (typeof inner !== "string") return inner;
  if (inner !== lastText) [lastParsed, lastText] = [parsedText(inner), inner];
  return lastParsed;
}

/** Adds the values that the rest of a path leads to. */
type Walk = (value: unknown, found: unknown[]) => void;

const arrive: Walk = (value, found) => found.push(value);

/** Tries the longest name first, so that a property named `a.b` wins over the path. */
function throughNames(choices: [name: string, next: Walk][]): Walk {
  const enter = (value: unknown, found: unknown[]) => {
    if (typeof value !== "object" || value === null) return false;
    const before = found.length;
    for (const [name, next] of choices) {
      if (Object.hasOwn(value, name)) next((value as EventObject)[name], found);
      if (found.length > before) return true;
    }
    return false;
  };
  return (value, found) => {
    if (enter(value, found)) return;
    const content = contentOf(value);
    if (content !== value) enter(content, found);
  };
}

/** With `keepsPlaces`, an element that lacks the rest of the path gives undefined, so a condition can match a blank. */
function throughElements(step: Step, next: Walk, keepsPlaces: boolean): Walk {
  const test = step.kind === "matching" ? compilePath(step.test) : undefined;
  const isWanted = (value: unknown) => step.kind === "matching" && asText(unwrapped(value)) === step.wanted;
  return (value, found) => {
    const elements = contentOf(value);
    if (!Array.isArray(elements)) return;
    for (const element of elements) {
      if (test && !test.find(element).some(isWanted)) continue;
      const before = found.length;
      next(element, found);
      if (keepsPlaces && found.length === before) found.push(undefined);
    }
  };
}

export interface Path {
  /** Whether it is a name and nothing more. */
  isName: boolean;
  /** Whether it stands for a list, however many values it finds. */
  isList: boolean;
  /** The values as written, in their wrappers. */
  find(event: unknown): unknown[];
}

export function compilePath(path: string): Path {
  const steps = stepsOf(path);
  const lastList = steps.findLast(({ kind }) => kind === "all");
  // Built from the last step back. `rests` holds, for each step so far, where it ends and the walk that follows it.
  const rests: { end: number; rest: Walk }[] = [];
  const walk = steps.reduceRight((next, step) => {
    rests.push({ end: step.end, rest: next });
    if (step.kind === "name") return throughNames(rests.map(({ end, rest }) => [path.slice(step.start, end), rest]));
    if (step.kind === "index") return throughNames([[step.name, next]]);
    return throughElements(step, next, step === lastList);
  }, arrive);
  return {
    isName: steps[0]?.kind === "name" && steps[0].name === path,
    isList: lastList !== undefined || steps.at(-1)?.kind === "matching",
    find(event) {
      const found: unknown[] = [];
      walk(event, found);
      return found;
    },
  };
}
