import { attempt } from "es-toolkit";
import { distance } from "fastest-levenshtein";
import { type EventObject, isRecord } from "./json.js";
import { contentOf } from "./path.js";
import { unwrapped } from "./wrapper.js";

const DEEPEST = 5;
const MOST_ELEMENTS = 50;
const LONGEST_NAME = 200;

/** A name with its case, spaces, hyphens and underscores ignored: `User_ID` and `userId` are alike. */
export const looseName = (name: string): string =>
  name
    .normalize()
    .toLowerCase()
    .replace(/[\s_-]+/g, "");

/** How an element is picked: by its `key` if it is one of a list of keys and values. */
const bracketFor = (element: unknown) =>
  isRecord(element) && typeof element.key === "string" && "value" in element ? `[key=${element.key}]` : "[]";

/** The paths to an event's values, as a config would write them. With `intoLists`, those through arrays too. */
export function pathsOf(event: EventObject, intoLists: boolean): string[] {
  const below = (path: string, value: unknown, depth: number): string[] => {
    const content = depth < DEEPEST ? attempt(() => contentOf(value))[1] : undefined;
    if (Array.isArray(content) && intoLists) {
      const elements = content.slice(0, MOST_ELEMENTS).filter((element) => isRecord(unwrapped(element)));
      return [path, ...elements.flatMap((element) => below(path + bracketFor(element), element, depth + 1))];
    }
    if (!isRecord(content) || content instanceof Date) return [path];
    const paths = Object.entries(content).flatMap(([name, child]) => below(`${path}.${name}`, child, depth + 1));
    return typeof value === "string" ? [path, ...paths] : paths;
  };
  return Object.entries(event).flatMap(([name, value]) => below(name, value, 1));
}

/** How unlike two names are. `user` and `detail.user` count as nearly the same. */
function remoteness(wanted: string, name: string): number {
  const [a, b] = [looseName(wanted), looseName(name)];
  return b.endsWith(`.${a}`) || a.endsWith(`.${b}`) ? 0.5 : distance(a, b);
}

/** Ties go by the alphabet, so that the order of the names does not matter. */
export function nearestName(wanted: string, names: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Infinity;
  for (const name of names) {
    const far = name.length > LONGEST_NAME ? Infinity : remoteness(wanted, name);
    if (far < least || (far === least && best !== undefined && name < best)) [best, least] = [name, far];
  }
  return best;
}
