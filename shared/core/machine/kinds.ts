// Most windows are plain: each stands alone, and is finished by time. Two kinds depend on the order of a key's events,
// and the functions that serve them ask for a definition that these tests have narrowed.

import type { StoredDefinition } from "../config/plan.js";

export type Paired<D extends StoredDefinition> = D & Required<Pick<StoredDefinition, "pair">>;
export type Ruled<D extends StoredDefinition> = D & Required<Pick<StoredDefinition, "session">>;

export const isPaired = <D extends StoredDefinition>(definition: D): definition is Paired<D> =>
  definition.pair !== undefined;

export const isRuled = <D extends StoredDefinition>(definition: D): definition is Ruled<D> =>
  definition.session?.isRuled === true;
