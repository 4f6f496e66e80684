import { digest } from "../../core/base/hash.js";
import type { Reject, Result } from "../../core/base/outputs.js";
import { fitReject } from "../../core/events/reject.js";
import { plainCodec } from "./pages/paged-list.js";

/** Committed with the change that produced it, sent, and only then cleared. */
export type Outgoing =
  | { to: "results"; body: Result }
  | { to: "rejects"; body: SentReject }
  | { to: "downstream"; body: Result; time: number };

export const outboxCodec = plainCodec<Outgoing>(() => ({ from: 0, to: 0, due: Infinity, clockDue: Infinity }));

export type SentReject = Reject & { id: string };

/** The detail of `future` differs when its message is sent again, and one id must not have two bodies. */
export function sealReject(reject: Reject, ...identity: unknown[]): SentReject {
  const parts = [reject.pipeline, ...identity, ...(reject.reason === "future" ? [reject.detail] : [])];
  return fitReject({ id: digest(JSON.stringify(parts), 22), ...reject }) as SentReject;
}
