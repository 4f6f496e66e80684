import type * as v from "valibot";
import type { Checked } from "../base/options.js";
import type { Reads } from "../events/field-options.js";
import type { TimeReader } from "../events/time.js";
import type { Assigner } from "./assigner.js";

/** A kind extends this to say how it is written, in terms of `this["event"]`, the user's type of event. */
export interface WindowTypes {
  event: unknown;
  options: unknown;
}

export interface WindowContext {
  /** The window's path in the config, for messages. */
  path: string;
  /** Reads a time as the pipeline does. */
  readTime: TimeReader;
}

/** All there is to one type of window. It is exported from `kinds.ts` under the name of its `type`. */
export interface WindowKind<
  Types extends WindowTypes = WindowTypes,
  Entries extends v.ObjectEntries = v.ObjectEntries,
> {
  /** Its options but `type`. */
  schema: Entries;
  reads?: Reads<keyof Entries>;
  /** Whether an event at a window's `end` is in it. */
  isEndInclusive?: boolean;
  create(spec: Checked<Entries>, context: WindowContext): Assigner;
  types?: Types;
}

export const windowKind =
  <Types extends WindowTypes>() =>
  <const Entries extends v.ObjectEntries>(kind: WindowKind<Types, Entries>) =>
    kind;
