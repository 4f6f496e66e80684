import type { Definition } from "../../../core/config/plan.js";
import type { Reading } from "../../../core/events/reading.js";
import type { KeyState, Moment, Unopened, Window } from "../../../core/machine/state.js";
import type { PagedList } from "../../items/pages/paged-list.js";
import type { Pages } from "../../items/pages/pages.js";

/** A stored key, as far as its windows go. The functions of this folder change it in place, and write nothing. */
export interface PagedKey<D extends Definition = Definition> {
  readonly definition: D;
  readonly windows: PagedList<Window>;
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
  /** Whether the machine may now give a result for this window, and so needs its spilled states. */
  mayReport(window: Window): boolean;
}

/** Opens the pages that one kind of window needs, and puts the open windows in the order that the machine expects. */
export type Opener<D extends Definition = Definition> = (
  key: PagedKey<D>,
  now: Moment,
  purpose: Purpose,
) => Promise<Opened>;
