import { minOf } from "../../shared/core/base/collections.js";

/** Resolves once every promise that can settle has. It is far cheaper than a turn of the event loop. */
const quiet = () => new Promise((resolve) => process.nextTick(resolve));

const MOST_STEPS = 500_000;

/** Holds every call that a handler makes, and lets them happen one at a time in a seeded order. */
export class Scheduler {
  /** The longest that one call takes. */
  msPerCall = 20;
  private pending = [];
  private tokens = 0;
  private steps = 0;

  constructor(
    private readonly random,
    public clock,
  ) {}

  /** Resolves when the process gets its turn: never, if it dies first. */
  turn(process, wait = 0) {
    return new Promise((resolve) => this.pending.push({ process, from: this.clock + wait, resolve }));
  }

  /** A call has left the process. The next turn waits for it, so real sockets change no order. */
  async occupy(call) {
    this.inFlight = call();
    return this.inFlight;
  }

  hostFor(process) {
    return {
      now: () => this.clock + (process.skew ?? 0),
      sleep: (ms) => this.turn(process, Math.ceil(ms)),
      random: this.random.next,
      token: () => String(this.tokens++).padStart(12, "0"),
    };
  }

  /** Gives one turn, or moves the clock to the next. False if no one waits for any. */
  async step() {
    if (++this.steps > MOST_STEPS) throw new Error("The handlers do not come to rest");
    await quiet();
    this.pending = this.pending.filter(({ process }) => !process.isDead);
    if (this.pending.length === 0) return false;
    const readyAt = ({ process, from }) => Math.max(from, process.stalledUntil ?? 0);
    const ready = this.pending.filter((call) => readyAt(call) <= this.clock);
    if (ready.length === 0) {
      this.clock = Math.min(this.clock + 2000, minOf(this.pending, readyAt));
      return true;
    }
    const chosen = this.random.pick(ready);
    this.pending.splice(this.pending.indexOf(chosen), 1);
    this.clock += this.random.int(0, this.msPerCall);
    chosen.resolve();
    await quiet();
    await this.inFlight?.catch(() => {});
    return true;
  }
}
