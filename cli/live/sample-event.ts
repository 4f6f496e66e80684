import { attempt, partition } from "es-toolkit";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { conditionTest } from "../../shared/core/events/condition.js";
import type { Condition, Tests } from "../../shared/core/events/field-types.js";
import { type EventObject, isRecord } from "../../shared/core/events/json.js";
import { alternativesOf } from "../../shared/core/events/path.js";
import { compose } from "./composer.js";
import type { LiveState } from "./state.js";

/** A field and its value. Undefined says that the field must be left out. */
type Wish = [field: string, value: unknown];

const ANY_TEXT = "a";

/** An id would make a second sending a duplicate, and the others would change how the session goes. */
const OPTIONS_LEFT_OUT = new Set(["id", "each", "gapField", "startOn", "endOn", "passive"]);

/** An event to start from, with the fields that the config reads, and values that meet its conditions. */
export function sampleEvent(plan: Plan): LiveState["sample"] {
  const wishes = new Map<string, unknown>();
  // Where wishes conflict, what one pipeline needs comes before what another only reads.
  for (const [field, value] of [...plan.roots.flatMap(needsOf), ...plan.roots.flatMap(readsOf)]) {
    const [path = field] = alternativesOf(field);
    if (!wishes.has(path)) wishes.set(path, value);
  }
  const event: EventObject = Object.create(null);
  for (const [path, value] of wishes) if (value !== undefined) put(event, path, value);
  for (const { spec } of plan.roots)
    if (typeof spec.each === "string") put(event, alternativesOf(spec.each)[0]!.replace(/(\[\])?$/, "[]"), {});
  const text = JSON.stringify(event, null, 1).replace(/\n */g, " ");
  const [, composed] = attempt(() => compose(text, plan, Date.now()));
  return { text, isAccepted: Boolean(composed?.keys.length) };
}

function needsOf({ spec: { where, window }, fields }: Pipeline): Wish[] {
  const isNumber = (field: string) => fields.some((use) => use.field === field && use.isNumber);
  const named = (option: string) => fields.filter((use) => use.option === option).map(({ field }) => field);
  const times = named("time");
  const time = window.type === "intervals" && times.length === 1 ? window.intervals[0]?.start : undefined;
  const demands = [...meeting(where), ...(window.type === "pair" ? meeting(window.start) : [])];
  // A condition that any value meets leaves the choice to the field's other uses.
  const [loose, strict] = partition(demands, ([, value]) => value === ANY_TEXT);
  return [
    ...strict,
    ...named("key").map((field): Wish => [field, isNumber(field) ? 1 : "ann"]),
    ...times.map((field): Wish => [field, time ?? "$now"]),
    ...loose.map(([field, value]): Wish => [field, isNumber(field) ? 1 : value]),
  ];
}

function readsOf({ spec, fields }: Pipeline): Wish[] {
  const read = fields.filter(({ option }) => !OPTIONS_LEFT_OUT.has(option));
  return [
    ...read.filter(({ isNumber }) => isNumber).map(({ field }): Wish => [field, 1]),
    ...Object.values(spec.aggregates).flatMap((one) => ("where" in one ? meeting(one.where as Condition) : [])),
    ...read.map(({ field }): Wish => [field, ANY_TEXT]),
  ];
}

/** What a function asks for cannot be known. */
function meeting(condition: Condition | undefined): Wish[] {
  if (condition === undefined || typeof condition === "function") return [];
  return Object.entries(condition).map(([field, demand]) => {
    if (!isRecord(demand)) return [field, [demand].flat()[0] ?? undefined];
    const { gt, gte, lt, lte }: Tests = demand;
    const [low, high] = [gte ?? gt, lte ?? lt];
    const near = [low, high].flatMap((bound) => (bound === undefined ? [] : [bound, bound + 1, bound - 1]));
    const holds = conditionTest({ value: demand }, "where");
    return [field, [ANY_TEXT, "b", ...near, ((low ?? 0) + (high ?? 0)) / 2].find((value) => holds({ value }))];
  });
}

/** `name`, `name[]`, `name[0]` or `name[key=value]`, and what follows it. */
const FIRST_STEP = /^([^.[\]]+)(\[(?:0|([^[\]=]+)=["']?([^[\]"']*)["']?)?\])?(?:\.(.+))?$/;

/** Nests a value as its path says. Failing that it names a property by the whole path, which a field also finds. */
function put(parent: EventObject, path: string, value: unknown): void {
  const [, name, brackets, test, wanted, rest] = FIRST_STEP.exec(path) ?? [];
  if (name === undefined || (!brackets && rest === undefined)) {
    parent[path] ??= value;
    return;
  }
  parent[name] ??= brackets ? [] : Object.create(null);
  let child = parent[name];
  if (brackets && Array.isArray(child)) {
    const elements = child;
    if (rest === undefined && test === undefined) {
      elements[0] ??= value;
      return;
    }
    child = elements.find((element) => test === undefined || element[test] === wanted);
    if (!child) {
      child = Object.assign(Object.create(null), test && { [test]: wanted });
      elements.push(child);
    }
  }
  if (!isRecord(child)) parent[path] = value;
  else if (rest !== undefined) put(child, rest, value);
}
