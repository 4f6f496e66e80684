import { randomUUID } from "node:crypto";
import { setTimeout } from "node:timers/promises";
import { digest } from "../core/base/hash.js";

/** Time and chance, injected so that a simulation can own both. */
export interface Host {
  now(): number;
  sleep(ms: number): Promise<void>;
  random(): number;
  /** Unique text of twelve URL-safe characters. */
  token(): string;
}

export const realHost: Host = {
  now: () => Date.now(),
  sleep: (ms) => setTimeout(ms),
  random: () => Math.random(),
  // UUIDs draw on a pool, which is several times as fast as asking for random bytes.
  token: () => digest(randomUUID(), 12),
};

/** Full jitter, so that writers who collided do not collide again. */
export const backOff = (host: Host, attempt: number): Promise<void> =>
  host.sleep(host.random() * Math.min(500, 10 * 2 ** attempt));

/** True once an invocation should take on no more work. */
export type OutOfTime = () => boolean;

/** A service is slow or absent. The work itself is sound, and only has to wait. */
export class UnavailableError extends Error {}

export class OutOfTimeError extends UnavailableError {
  override message = "The work could not be done in the time left; it will be tried again.";
}
