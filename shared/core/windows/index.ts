import type { Checked } from "../base/options.js";
import type { WindowKind } from "./kind.js";
import * as kinds from "./kinds.js";

export type WindowType = keyof typeof kinds;

export const WINDOW_KINDS = { ...kinds } as unknown as Record<WindowType, WindowKind>;

/** A window's options, as checked. */
export type WindowSpec<Type extends WindowType = WindowType> = {
  [Name in Type]: { type: Name } & Checked<(typeof kinds)[Name]["schema"]>;
}[Type];
