import { attempt } from "es-toolkit";
import { quote } from "../base/errors.js";
import type { FieldUse } from "./field-options.js";
import type { Field } from "./field-types.js";
import type { EventObject } from "./json.js";
import { nearestName, pathsOf } from "./nearest-name.js";
import { alternativesOf, compilePath } from "./path.js";
import { scopesGetter } from "./unpack.js";

/** Which of a pipeline's fields have occurred in events. It is stored as JSON, and has at most one entry a field. */
export interface FieldStatistics {
  seen: string[];
  /** Looked for in at least one event, and never found; each with the nearest name that events did have. */
  missed: [field: string, nearest: string | null][];
}

export const NO_FIELD_STATISTICS: FieldStatistics = { seen: [], missed: [] };

/** A stream may never end, so it warns of missing fields after this many events. */
export const EVENTS_BEFORE_WARNING = 10_000;

/** Listing an event's names is slow, so only the first events that miss a field are listed. */
const LISTED_EVENTS = 100;
const MOST_NAMES = 2000;

/** Each side of `a??b` is watched by itself, since the other would hide a misspelling. */
const watchedPaths = ({ field }: FieldUse) => alternativesOf(field);

function presenceTest(path: string, whole: string): (event: EventObject) => boolean {
  const { isName, find } = compilePath(path);
  return (event) =>
    Object.hasOwn(event, path) ||
    (whole !== path && Object.hasOwn(event, whole)) ||
    (!isName && attempt(() => find(event).some((value) => value !== undefined))[1] === true);
}

/** Notes which of a pipeline's fields occur in its events. Once all have, `see` does nothing. */
export class FieldWatch {
  private waiting: { path: string; isIn(event: EventObject): boolean }[];
  private readonly paths: string[];
  private readonly scopesOf: (event: EventObject) => EventObject[];
  private readonly names = new Set<string>();
  private listed = 0;

  /** Takes `pipeline.fields` and `pipeline.spec.each`. If `each` is a function, no field is watched. */
  constructor(fields: FieldUse[], each?: Field) {
    const uses = typeof each === "function" ? [] : fields;
    const wholeOf = new Map(uses.flatMap((use) => watchedPaths(use).map((path) => [path, use.field] as const)));
    this.paths = [...wholeOf.keys()];
    this.waiting = [...wholeOf].map(([path, whole]) => ({ path, isIn: presenceTest(path, whole) }));
    this.scopesOf = scopesGetter(typeof each === "string" ? each : undefined, uses);
  }

  get hasSeenAll(): boolean {
    return this.waiting.length === 0;
  }

  /** Takes an event as it arrived, before `each` and `where`. */
  see(event: EventObject): void {
    if (this.waiting.length === 0) return;
    const scopes = this.scopesOf(event);
    if (this.waiting.some(({ isIn }) => scopes.some(isIn)))
      this.waiting = this.waiting.filter(({ isIn }) => !scopes.some(isIn));
    if (this.waiting.length === 0 || this.listed >= LISTED_EVENTS) return;
    for (const scope of scopes.slice(0, LISTED_EVENTS)) {
      this.listed++;
      for (const name of pathsOf(scope, true)) if (this.names.size < MOST_NAMES) this.names.add(name);
    }
  }

  statistics(): FieldStatistics {
    const missing = this.waiting.map(({ path }) => path);
    return {
      seen: this.paths.filter((path) => !missing.includes(path)).sort(),
      missed: this.listed === 0 ? [] : missing.sort().map((path) => [path, nearestName(path, this.names) ?? null]),
    };
  }
}

/** The result is the same whatever the order of merging, and if the same statistics are merged twice. */
export function mergeFieldStatistics(a: FieldStatistics, b: FieldStatistics): FieldStatistics {
  const seen = [...new Set([...a.seen, ...b.seen])].sort();
  const missed = [...a.missed, ...b.missed].filter(([field]) => !seen.includes(field));
  const offered = (field: string) => missed.flatMap(([other, name]) => (other === field && name !== null ? name : []));
  const fields = [...new Set(missed.map(([field]) => field))].sort();
  return { seen, missed: fields.map((field) => [field, nearestName(field, offered(field)) ?? null]) };
}

/** A sentence for each field that no event had. `fields` adds the option that names it. */
export function fieldWarnings({ missed }: FieldStatistics, fields: FieldUse[] = []): string[] {
  return missed.map(([field, nearest]) => {
    const option = fields.find((use) => watchedPaths(use).includes(field))?.option;
    const named = option === undefined ? "" : `, which "${option}" names`;
    return `No event had the field ${quote(field)}${named}.${nearest === null ? "" : ` The nearest is ${quote(nearest)}.`}`;
  });
}
