import { partition } from "es-toolkit";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { MAX_RECEIVES } from "../../shared/service/settings/settings.js";

/** Delivers what is sent through `inbox` out of order, late and more than once. Dead letters are redriven. */
export class UnrulyQueue {
  deadLetters = 0;
  private messages = [];
  private sent = 0;

  constructor(
    private readonly inbox,
    private readonly world,
    private readonly maxReceives = Infinity,
  ) {}

  static input(inbox, world) {
    return new UnrulyQueue(inbox, world, world.scenario.hasDeadLetters ? MAX_RECEIVES : Infinity);
  }

  async send(messages) {
    const { faults, random, scheduler } = this.world;
    for (const { delay = 0, ...sent } of messages) {
      await this.inbox.send([sent]);
      const received = await this.inbox.receive(SECOND);
      await this.inbox.remove(received);
      const { body, attributes } = received[0];
      const message = { id: `message-${this.sent++}`, body, attributes, sentAt: scheduler.clock, receives: 0 };
      do {
        const held = faults.strikes("delayedMessage") ? random.int(1, 200) * SECOND : 0;
        if (held > 0) this.world.excuse([message]);
        const countedFrom = scheduler.clock + delay;
        this.messages.push({ ...message, countedFrom, visibleAt: countedFrom + held });
      } while (faults.strikes("duplicateMessage"));
    }
    return [];
  }

  async depth() {
    const counted = this.messages.filter(({ countedFrom }) => countedFrom <= this.world.scheduler.clock);
    const [waiting, inFlight] = partition(counted, ({ receives }) => receives === 0);
    return { waiting: waiting.length, inFlight: inFlight.length };
  }

  /** Up to `limit` visible messages, never the same one twice in a batch. */
  take(limit, hideFor) {
    const { random, scheduler } = this.world;
    if (this.nextDue > scheduler.clock) return [];
    const [spent, visible] = partition(
      this.messages.filter(({ visibleAt }) => visibleAt <= scheduler.clock),
      ({ receives }) => receives >= this.maxReceives,
    );
    for (const message of spent) this.redrive(message);
    const batch = [...new Map(random.shuffled(visible).map((message) => [message.id, message])).values()].slice(
      0,
      limit,
    );
    for (const message of batch)
      Object.assign(message, { receives: message.receives + 1, visibleAt: scheduler.clock + hideFor });
    return batch;
  }

  remove(handled) {
    this.messages = this.messages.filter((message) => !handled.includes(message));
  }

  get nextDue() {
    return this.messages.reduce((least, { visibleAt }) => Math.min(least, visibleAt), Infinity);
  }

  get holdsEvents() {
    return this.messages.some(({ body }) => body !== "[]");
  }

  /** It comes back some minutes later, as a new message with the same attributes. */
  private redrive(message) {
    const { random, scheduler } = this.world;
    const at = scheduler.clock + random.int(1, 5) * MINUTE;
    if (message.body !== "[]") this.deadLetters++;
    this.world.excuse([message]);
    Object.assign(message, { id: `message-${this.sent++}`, sentAt: at, countedFrom: at, visibleAt: at, receives: 0 });
  }
}
