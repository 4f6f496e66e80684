import { partition } from "es-toolkit";
import { SECOND } from "../../shared/core/base/duration.js";

/** Delivers what is sent through `inbox` out of order, late and more than once. */
export class UnrulyQueue {
  private messages = [];
  private sent = 0;

  constructor(
    private readonly inbox,
    private readonly world,
  ) {}

  async send(messages, onHandled = () => {}) {
    const { faults, random, scheduler } = this.world;
    await this.inbox.send(messages);
    const received = await this.inbox.receive(SECOND);
    await this.inbox.remove(received);
    for (const { body, attributes } of received) {
      const message = { id: `message-${this.sent++}`, body, attributes, sentAt: scheduler.clock, onHandled };
      do {
        const delay = faults.strikes("delayedMessage") ? random.int(1, 200) * SECOND : 0;
        this.messages.push({ ...message, visibleAt: scheduler.clock + delay });
      } while (faults.strikes("duplicateMessage"));
    }
    return [];
  }

  async depth() {
    const [waiting, inFlight] = partition(this.messages, ({ isTaken }) => !isTaken);
    return { waiting: waiting.length, inFlight: inFlight.length };
  }

  /** Up to `limit` visible messages, never the same one twice in a batch. */
  take(limit, hideFor) {
    const { random, scheduler } = this.world;
    const visible = this.messages.filter(({ visibleAt }) => visibleAt <= scheduler.clock);
    const batch = [...new Map(random.shuffled(visible).map((message) => [message.id, message])).values()].slice(
      0,
      limit,
    );
    for (const message of batch) Object.assign(message, { isTaken: true, visibleAt: scheduler.clock + hideFor });
    return batch;
  }

  remove(handled) {
    this.messages = this.messages.filter((message) => !handled.includes(message));
    for (const { onHandled } of handled) onHandled();
  }

  get holdsEvents() {
    return this.messages.some(({ body }) => body !== "[]");
  }
}
