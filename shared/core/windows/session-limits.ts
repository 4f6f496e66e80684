import { localDays } from "../events/zone.js";

/** What it takes to finish a session without reading another event. Plain JSON, so that it can be stored. */
export interface SessionLimits {
  gap: number;
  touching: "merge" | "split";
  cutEvery?: number;
  zone?: string;
  maxDuration?: number;
  maxEvents?: number;
  splitFromBlank?: boolean;
  /** Whether a rule depends on the order of events, so that they must be walked. */
  isRuled: boolean;
}

export interface Cuts {
  /** The first cut after a time; Infinity if there are none. */
  after(time: number): number;
  /** Whether a session that ends at `end` takes in one that starts at `start`. */
  joins(end: number, start: number): boolean;
}

const known = new WeakMap<SessionLimits, Cuts>();

export function cutsOf(limits: SessionLimits): Cuts {
  let cuts = known.get(limits);
  if (!cuts) {
    const after = nextCutOf(limits);
    const isCut = (time: number) => after(time - 1) === time;
    const merges = limits.touching === "merge";
    cuts = { after, joins: (end, start) => start < end || (start === end && merges && !isCut(start)) };
    known.set(limits, cuts);
  }
  return cuts;
}

function nextCutOf({ cutEvery, zone }: SessionLimits): Cuts["after"] {
  if (cutEvery === undefined) return () => Infinity;
  if (zone === undefined) return (time) => (Math.floor(time / cutEvery) + 1) * cutEvery;
  const dayOf = localDays(zone);
  return (time) => dayOf(time).end;
}
