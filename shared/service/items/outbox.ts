import type { Reject, Result } from "../../core/base/outputs.js";
import { plainCodec } from "./shelf.js";

/** Committed with the change that produced it, sent, and only then cleared. */
export type Outgoing =
  | { to: "results"; body: Result }
  | { to: "rejects"; body: Reject & { id: string } }
  | { to: "downstream"; body: Result; time: number };

export const outboxCodec = plainCodec<Outgoing>(() => ({ from: 0, to: 0, due: Infinity, clockDue: Infinity }));
