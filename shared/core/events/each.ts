import { Refusal } from "../base/errors.js";
import { describeField, fieldGetter, type Getter, isBlank } from "./field.js";
import type { FieldUse } from "./field-options.js";
import type { Field } from "./field-types.js";
import { type EventObject, isRecord } from "./json.js";
import { alternativesOf, compilePath, contentOf, leadingNames, splitAtLists } from "./path.js";
import { unwrapped } from "./wrapper.js";

// `each: "orders[].lines"` makes an event of every line. A line inherits the other fields of its order, and then those
// of the event. An element's index among all that an event gives is part of its identity.

export interface Element {
  event: EventObject;
  /** All that it inherited. */
  parent: EventObject;
}

/** Each element gets a copy of its parent's fields. An event may expand to this many, an element counting as ten more. */
const MAX_EXPANSION = 2_000_000;
const ELEMENT_WEIGHT = 10;

function without(parent: EventObject, unwanted: unknown): EventObject {
  const kept = Object.entries(parent).filter(([, value]) => value !== unwanted);
  const isSearched = (value: unknown): value is EventObject => isRecord(value) && !(value instanceof Date);
  return Object.fromEntries(kept.map(([name, value]) => [name, isSearched(value) ? without(value, unwanted) : value]));
}

/** One array on the way to the elements: `orders[]`, and then `lines`. */
interface Level {
  /** Gives the array, from an element of the level above. */
  get: Getter;
  /** Its brackets, such as `[]` or `[key=a]`. The last level may have none. */
  selector: string;
  select(array: unknown): unknown[];
  /** Each finds a plain object on the way to the array, from the innermost out. */
  objects: ((holder: EventObject) => unknown[])[];
  /**
   * The path to it, if one of the pipeline's fields goes the same way, as `orders[].shop` does. The element's own order
   * is then kept under that name, which wins over the path, so that the field does not find every order's shop.
   */
  alias?: string;
}

function levelOf(path: Field, selector: string, label: string, alias?: string): Level {
  const starts = typeof path === "string" ? leadingNames(path).slice(1) : [];
  return {
    get: path === "" ? (holder) => holder : fieldGetter(path, label),
    selector,
    select: compilePath(selector || "[]").find,
    objects: starts.map((start) => compilePath(start).find),
    alias,
  };
}

/** What the elements of `array` inherit. A plain object on the way to it adds names, but hides none of the event's. */
function inheritance(holder: EventObject, array: unknown, { objects }: Level, above: EventObject, alias?: string) {
  const own = without(holder, array);
  let inherited = { ...above, ...(alias === undefined ? {} : { [alias]: own }), ...own };
  for (const find of objects) {
    const object = contentOf(find(holder)[0]);
    if (isRecord(object)) inherited = { ...without(object, array), ...inherited };
  }
  return inherited;
}

function elementsAlong(levels: Level[], field: Field): Getter<Element[]> {
  const ownName = typeof field === "string" ? field.replace(/\[\]$/, "") : "value";
  return (event) => {
    const elements: Element[] = [];
    const missing = new Set<Element | undefined>();
    let hasSingleValue = false;
    let weight = 0;

    function charge(fields: EventObject, copies: number) {
      weight += copies * (Object.keys(fields).length + ELEMENT_WEIGHT);
      if (weight <= MAX_EXPANSION) return;
      const detail = `The field ${describeField(field)} has too many elements for "each"; split the event.`;
      throw new Refusal("too_large", detail);
    }

    function add(value: unknown, above: EventObject, alias?: string) {
      const parent = alias === undefined ? above : { ...above, [alias]: value };
      elements.push({ event: { ...parent, ...(isRecord(value) ? value : { [ownName]: value }) }, parent });
    }

    function descend(value: unknown, [level, ...below]: Level[], above: EventObject, alias?: string) {
      if (!level) return add(value, above, alias);
      const content = contentOf(value);
      const holder = isRecord(content) ? content : {};
      const written = level.get(Array.isArray(content) ? (content as unknown as EventObject) : holder);
      const isArray = Array.isArray(contentOf(written));
      if (!isArray && (level.selector !== "" || (levels.length === 1 && isBlank(written)))) return;
      if (!isArray && levels.length === 1)
        throw new Refusal("bad_value", `The field ${describeField(field)} is not an array, which "each" needs.`);
      // In `orders[].buyer`, the last step leads to the elements themselves.
      const values = isArray ? level.select(written).map(unwrapped) : [written];
      const inherited = inheritance(holder, isArray || isRecord(written) ? written : undefined, level, above, alias);
      charge(inherited, values.length);
      for (const element of values) descend(element, below, inherited, level.alias);
      if (!isArray && isBlank(written)) missing.add(elements.at(-1));
      else hasSingleValue ||= !isArray;
    }

    descend(event, levels, {});
    // A missing array has no elements. But a missing single value keeps its index, so that those after it keep theirs.
    return hasSingleValue || missing.size === 0 ? elements : elements.filter((element) => !missing.has(element));
  };
}

/** Gives an event's elements, or throws a refusal. `uses` are all the fields that the pipeline names. */
export function elementsGetter(each: Field, uses: FieldUse[], label: string): Getter<Element[]> {
  if (typeof each === "function") return elementsAlong([levelOf(each, "", label)], each);
  const paths = uses.flatMap(({ option, field }) => (option === "each" ? [] : alternativesOf(field)));
  const ifUsed = (alias: string) => (paths.some((path) => path.startsWith(alias)) ? alias : undefined);
  const alternatives = alternativesOf(each).map((whole) =>
    elementsAlong(
      splitAtLists(whole).map(({ path, selector, upTo }) => levelOf(path, selector, label, ifUsed(upTo))),
      each,
    ),
  );
  const byName = elementsAlong([levelOf(each, "", label)], each);
  const isName = compilePath(each).isName && alternatives.length === 1;
  return (event) => {
    if (!isName && Object.hasOwn(event, each)) return byName(event);
    for (const get of alternatives) {
      const elements = get(event);
      if (elements.length > 0) return elements;
    }
    return [];
  };
}
