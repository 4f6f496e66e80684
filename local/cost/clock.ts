import { setImmediate } from "node:timers/promises";
import { bisect } from "../../shared/core/base/collections.js";
import type { Host } from "../../shared/ports/host.js";

/** Park and Miller's generator. */
export function seededRandom(): () => number {
  let seed = 1;
  return () => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed / 2_147_483_647;
  };
}

/** A pretend clock on which many handlers wait at once. Its chance is seeded, so every run gives the same figures. */
export class SharedClock implements Host {
  /** Latest first. */
  private readonly moments: { time: number; actions: (() => void)[] }[] = [];
  private tokens = 0;

  constructor(private time: number) {}

  now = () => this.time;

  sleep = (ms: number) => new Promise<void>((wake) => this.at(this.time + ms, wake));

  token = () => (this.tokens++).toString(36).padStart(12, "0");

  random = seededRandom();

  at(wanted: number, action: () => void): void {
    const time = Math.max(this.time, Math.ceil(wanted));
    const place = bisect(this.moments, (moment) => moment.time <= time);
    if (this.moments[place]?.time === time) this.moments[place].actions.push(action);
    else this.moments.splice(place, 0, { time, actions: [action] });
  }

  /** Does all that is due by then, in order. Time moves only when every handler is waiting for it. */
  async runUntil(end: number): Promise<void> {
    while ((this.moments.at(-1)?.time ?? Infinity) <= end) {
      const { time, actions } = this.moments.pop()!;
      this.time = time;
      for (const action of actions) action();
      await setImmediate();
    }
    this.time = Math.max(this.time, end);
  }
}
