import { partition, sumBy } from "es-toolkit";
import { minOf } from "../../core/base/collections.js";
import { MAX_MESSAGE_BYTES } from "../../core/base/limits.js";
import type { Host } from "../host.js";
import { BATCH_ENTRIES, type Inbox, type Message, messageBytes, type Received } from "./queue.js";

interface Hidden {
  message: Received;
  until: number;
}

/** A standard queue's twin in memory, with its limits. */
export class MemoryQueue implements Inbox {
  /** In order of delivery. */
  readonly waiting: Received[] = [];
  private readonly hidden = new Map<string, Hidden>();
  private delayed: Hidden[] = [];

  constructor(
    private readonly host: Host,
    private readonly redrive?: { to: MemoryQueue; maxReceives: number },
  ) {}

  async send(messages: Message[]) {
    if (messages.length > BATCH_ENTRIES || sumBy(messages, messageBytes) > MAX_MESSAGE_BYTES) {
      throw new Error("A batch holds at most ten messages and 1 MiB.");
    }
    for (const { body, attributes = {}, delay } of messages) {
      const message = { id: this.host.token(), receipt: "", body, attributes, sentAt: this.host.now(), receives: 0 };
      if (delay) this.delayed.push({ message, until: message.sentAt + delay });
      else this.waiting.push(message);
    }
    return [];
  }

  async depth() {
    this.reveal();
    return { waiting: this.waiting.length, inFlight: this.hidden.size };
  }

  async receive(hideMs: number) {
    this.reveal();
    return this.waiting.splice(0, BATCH_ENTRIES).map((waiting) => {
      const message = { ...waiting, receipt: this.host.token(), receives: waiting.receives + 1 };
      this.hidden.set(message.receipt, { message, until: this.host.now() + hideMs });
      return message;
    });
  }

  async remove(messages: Received[]) {
    for (const { receipt } of messages) this.hidden.delete(receipt);
  }

  async release(messages: Received[]) {
    for (const message of messages) if (this.hidden.delete(message.receipt)) this.putBack(message);
  }

  /** When the next delayed or hidden message becomes visible; Infinity if there is none. */
  get nextDue(): number {
    return minOf([...this.delayed, ...this.hidden.values()], ({ until }) => until);
  }

  private reveal(): void {
    const [due, later] = partition(this.delayed, ({ until }) => until <= this.host.now());
    this.delayed = later;
    for (const { message } of due) this.waiting.push(message);
    for (const [receipt, { message, until }] of this.hidden) {
      if (until > this.host.now()) continue;
      this.hidden.delete(receipt);
      this.putBack(message);
    }
  }

  private putBack(message: Received): void {
    const isSpent = this.redrive && message.receives >= this.redrive.maxReceives;
    (isSpent ? this.redrive.to : this).waiting.push(message);
  }
}
