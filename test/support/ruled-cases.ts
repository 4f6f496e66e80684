import { range, sortBy } from "es-toolkit";
import { manual } from "./rig.js";

/** Random session rules, and one key's events in a random order of arrival. Times are in seconds. */
export function caseOf(random) {
  const maybe = (value) => (random.chance(0.45) ? value : undefined);
  const rules = {
    gap: random.pick([3, 10]),
    touching: random.pick(["merge", "split"]),
    cutEvery: maybe(30),
    maxDuration: maybe(random.pick([6, 20])),
    maxEvents: maybe(random.int(1, 6)) ?? 1000,
    startOn: maybe({ kind: "in" }),
    endOn: maybe({ kind: "out" }),
    splitOn: maybe("tag"),
    passive: maybe({ kind: "beat" }),
  };
  rules.splitFromBlank = rules.splitOn && maybe(true);
  const inSeconds = (length) => length && `${length}s`;
  const window = {
    ...rules,
    type: "session",
    gapField: "gap",
    gap: inSeconds(rules.gap),
    cutEvery: inSeconds(rules.cutEvery),
    maxDuration: inSeconds(rules.maxDuration),
  };
  const inOrder = range(random.int(5, 50)).map(() => ({
    user: "a",
    ts: random.int(0, 90),
    kind: random.pick(["in", "out", "beat", "beat", "", "", "", "", ""]),
    tag: random.pick(["x", "x", "y", "", ""]),
    gap: random.pick([undefined, undefined, undefined, 1, 14]),
  }));
  const events = random
    .shuffled(sortBy(inOrder, ["ts"]), random.pick([1, 6, Infinity]))
    .map((one, n) => ({ ...one, n }));
  const lateness = random.pick([0, 0, 4]);
  return {
    rules,
    events,
    lateness,
    config: manual({ window, allowedLateness: `${lateness}s`, aggregates: { events: { list: "n" } } }),
  };
}
