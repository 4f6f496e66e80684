import { sumBy } from "es-toolkit";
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

  constructor(
    private readonly host: Host,
    private readonly redrive?: { to: MemoryQueue; maxReceives: number },
  ) {}

  async send(messages: Message[]) {
    if (messages.length > BATCH_ENTRIES || sumBy(messages, messageBytes) > MAX_MESSAGE_BYTES) {
      throw new Error("A batch holds at most ten messages and 1 MiB.");
    }
    for (const { body, attributes = {} } of messages) {
      this.waiting.push({ id: this.host.token(), receipt: "", body, attributes, sentAt: this.host.now(), receives: 0 });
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

  private reveal(): void {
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
