import { partition } from "es-toolkit";
import { SECOND } from "../../shared/core/base/duration.js";

const RATES = {
  crashBefore: 0.01,
  crashAfter: 0.01,
  throttled: 0.03,
  lostReply: 0.02,
  resent: 0.04,
  landsLate: 0.01,
  stall: 0.02,
  unprocessedKey: 0.2,
  failedEntry: 0.2,
  duplicateMessage: 0.2,
  delayedMessage: 0.15,
  laggingIndex: 0.5,
  staleRead: 0.2,
  recycled: 0.1,
};
export const FAULTS = Object.keys(RATES);

/** Decides what goes wrong. Each seed has its own mix, since a fault that is always there hides others. */
export class Faults {
  readonly injected = new Set();
  count = 0;
  isOn = true;
  private readonly rates;

  constructor(
    private readonly random,
    private readonly scheduler,
    /** Scales every rate. */
    severity,
  ) {
    this.rates = Object.fromEntries(FAULTS.map((name) => [name, severity * RATES[name] * random.pick([0, 0.5, 1, 2])]));
  }

  strikes(name) {
    if (!this.isOn || !this.random.chance(this.rates[name])) return false;
    this.injected.add(name);
    this.count++;
    return true;
  }

  /** One request from a process, with all that can befall it. */
  async request(process, call) {
    const { scheduler, random } = this;
    const crash = () => {
      process.isDead = true;
      return new Promise(() => {});
    };
    if (this.strikes("stall")) {
      process.stalledUntil = scheduler.clock + random.int(1, 40) * SECOND;
      process.onUnseenTrouble();
    }
    await scheduler.turn(process);
    if (this.strikes("crashBefore")) return crash();
    if (this.strikes("throttled"))
      throw Object.assign(new Error("injected: throttled"), { name: random.pick(["Error", "ThrottlingException"]) });
    if (this.strikes("landsLate")) {
      scheduler.turn({}, random.int(0, 5 * SECOND)).then(() => scheduler.occupy(call));
      throw new Error("injected: timed out");
    }
    let reply = await scheduler.occupy(call);
    if (this.strikes("resent")) {
      await scheduler.turn(process);
      reply = await scheduler.occupy(call);
    }
    if (this.strikes("crashAfter")) return crash();
    if (this.strikes("lostReply")) throw new Error("injected: no reply");
    return reply;
  }

  /** `refuses` picks the calls that an outage or a poisonous key makes fail. */
  table(process, table, refuses) {
    const faulty =
      (name) =>
      async (...args) => {
        if (!refuses(name, args[0])) return this.request(process, () => table[name](...args));
        await this.scheduler.turn(process);
        throw new Error("injected: refused");
      };
    return {
      put: (item, expected) =>
        faulty("put")(item, expected).catch((error) => {
          if (item.pk === "reports" && !refuses("put", item)) process.onUnseenTrouble();
          throw error;
        }),
      delete: faulty("delete"),
      list: faulty("list"),
      due: faulty("due"),
      get: async (keys, options) => {
        const [unprocessed, wanted] = partition(keys, () => this.strikes("unprocessedKey"));
        return { items: wanted.length > 0 ? (await faulty("get")(wanted, options)).items : [], unprocessed };
      },
    };
  }

  queue(process, queue, refuses) {
    return {
      depth: () => this.request(process, () => queue.depth()),
      send: async (messages) => {
        for (const { body } of messages) process.copied.add(body);
        const [failed, sent] = partition(messages, () => refuses() || this.strikes("failedEntry"));
        await this.request(process, async () => sent.length > 0 && queue.send(sent));
        return failed.map((message) => ({ index: messages.indexOf(message), cause: "injected" }));
      },
    };
  }
}
