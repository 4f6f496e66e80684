// What the openers of each kind of window share. They change a stored key in place, and write nothing.
// Run any step that may drop a window through `withState`, or the pages of its spilled states are never deleted.

import type { Definition } from "../../../core/config/plan.js";
import type { Reading } from "../../../core/events/reading.js";
import type { KeyState, Moment, Summary, Unopened, Window } from "../../../core/machine/state.js";
import type { PagedList } from "../../items/pages/paged-list.js";
import type { PageRef, Pages } from "../../items/pages/pages.js";
import { spilledRefs } from "../../items/windows/window-codec.js";

/** A stored key, as far as its windows go. */
export interface PagedKey<D extends Definition = Definition> {
  readonly definition: D;
  readonly windows: PagedList<Window>;
  readonly summaries: PagedList<Summary>;
  readonly pages: Pages;
  readonly state: Omit<KeyState, "windows">;
}

/** Why the machine is about to run. */
export type Purpose =
  /** To do all that time has made due, or as much as one commit can hold. */
  | { kind: "sweep" }
  /** To take these events next. */
  | { kind: "events"; readings: Reading[] }
  /** To report what the events just taken have made due. */
  | { kind: "report" };

export interface Opened {
  unopened: Unopened;
  /** The windows, open or copied, whose values may go into a result now, so that their spilled states are needed. */
  reported: Window[];
}

/** Opens the pages that one kind of window needs, and puts the open windows in the order that the machine expects. */
export type Opener<D extends Definition = Definition> = (
  key: PagedKey<D>,
  now: Moment,
  purpose: Purpose,
) => Promise<Opened>;

export const isDueAt =
  (now: Moment) =>
  ({ due, clockDue }: PageRef): boolean =>
    due <= now.watermark || clockDue <= now.clock;

/** The key's own state and not a copy, so that the machine's changes are the key's. */
export const stateOf = ({ state, windows, summaries }: PagedKey): KeyState =>
  Object.assign(state, { windows: windows.items, summaries: summaries.items });

/** Runs a step of the machine on the open windows, and releases the spilled states of those that it drops. */
export function withState(key: PagedKey, step: (state: KeyState) => void): void {
  const { windows, summaries, pages } = key;
  const spilled = () => [...windows.items, ...summaries.items].flatMap(spilledRefs);
  const before = spilled();
  const whole = stateOf(key);
  step(whole);
  windows.items = whole.windows;
  summaries.items = whole.summaries ?? [];
  const stillNamed = new Set(before.length > 0 ? spilled() : []);
  for (const ref of before) if (!stillNamed.has(ref)) pages.release(ref);
}
