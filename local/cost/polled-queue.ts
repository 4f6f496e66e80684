import { partition } from "es-toolkit";
import type { QueueEvent } from "../../functions/invocation.js";
import { type Message, messageBytes, type Queue, type Received } from "../../shared/ports/queue/queue.js";
import { recordOf } from "../poller.js";
import type { SharedClock } from "./clock.js";
import { BATCH_BYTES } from "./tuning.js";

/** After so many batches of other messages, a poller's rhythm owes nothing to its last batch. */
const BATCHES_REMEMBERED = 10;

/** One container. It answers with the ids of the messages that must come again. */
export type BatchHandler = (event: QueueEvent) => Promise<string[]>;

export interface Polling {
  /** One for each poller. */
  handlers: BatchHandler[];
  batchSize: number;
  batchingWindow: number;
  visibility: number;
  /** How long every message waits in the queue, as in a steady backlog. */
  behind?: number;
  /** The mean time between other messages, which are not played but may have begun a poller's batch already. */
  othersEvery?: number;
}

interface Poller {
  handle: BatchHandler;
  batch: Received[];
  bytes: number;
  isBusy: boolean;
  /** When its last batch ended. */
  freeSince: number;
}

/**
 * A queue with Lambda's event source mapping. A message goes to any poller that is free, and each poller gathers a
 * batch of its own, so a key's events are spread over batches, and handlers run at the same time and can collide.
 */
export class PolledQueue implements Queue {
  /** Of any one message. SQS moves a message to the dead-letter queue when this gets too high. */
  mostReceives = 0;
  private readonly pollers: Poller[];
  private readonly ready: Received[] = [];
  /** In order of sending. */
  private readonly undeleted = new Set<Received>();
  private waiting = 0;
  private inFlight = 0;

  constructor(
    private readonly clock: SharedClock,
    private readonly polling: Polling,
  ) {
    this.pollers = polling.handlers.map((handle) => ({
      handle,
      batch: [],
      bytes: 0,
      isBusy: false,
      freeSince: -Infinity,
    }));
  }

  async send(messages: (Message & { delay?: number })[]) {
    const { clock } = this;
    for (const { body, attributes = {}, delay = 0 } of messages) {
      const message = { id: clock.token(), receipt: "", body, attributes, sentAt: clock.now(), receives: 0 };
      this.undeleted.add(message);
      if (delay > 0) clock.at(clock.now() + delay, () => this.show(message));
      else this.show(message);
    }
    return [];
  }

  async depth() {
    return { waiting: this.waiting, inFlight: this.inFlight };
  }

  /** Whether all that was sent by then has been handled. */
  isThrough(time: number): boolean {
    const [oldest] = this.undeleted;
    return !oldest || oldest.sentAt > time;
  }

  private show(message: Received): void {
    this.waiting++;
    this.clock.at(this.clock.now() + (this.polling.behind ?? 0), () => {
      this.ready.push(message);
      this.deal();
    });
  }

  private deal(): void {
    while (this.ready.length > 0) {
      const free = this.pollers.filter(({ isBusy }) => !isBusy);
      if (free.length === 0) return;
      this.gather(free[Math.floor(this.clock.random() * free.length)]!, this.ready.shift()!);
    }
  }

  private gather(poller: Poller, message: Received): void {
    const { batch } = poller;
    this.waiting--;
    this.inFlight++;
    this.mostReceives = Math.max(this.mostReceives, ++message.receives);
    batch.push(message);
    poller.bytes += messageBytes(message);
    if (batch.length >= this.polling.batchSize || poller.bytes >= BATCH_BYTES) void this.invoke(poller);
    else if (batch.length === 1) {
      this.clock.at(this.startOfBatch(poller) + this.polling.batchingWindow, () => {
        if (poller.batch === batch) void this.invoke(poller);
      });
    }
  }

  /** When the batch began that a message joins now. */
  private startOfBatch({ freeSince }: Poller): number {
    const { batchingWindow, othersEvery, handlers } = this.polling;
    const now = this.clock.now();
    if (othersEvery === undefined) return now;
    const meanPause = othersEvery * handlers.length;
    const pause = () => -Math.log(this.clock.random()) * meanPause;
    const longAgo = now - (BATCHES_REMEMBERED + this.clock.random()) * (batchingWindow + meanPause);
    let start = Math.max(freeSince, longAgo) + pause();
    while (start + batchingWindow < now) start += batchingWindow + pause();
    return Math.min(start, now);
  }

  private async invoke(poller: Poller): Promise<void> {
    const { batch } = poller;
    Object.assign(poller, { batch: [], bytes: 0, isBusy: true, freeSince: this.clock.now() });
    const failed = new Set(await poller.handle({ Records: batch.map(recordOf) }));
    this.inFlight -= batch.length - failed.size;
    const [returned, done] = partition(batch, ({ id }) => failed.has(id));
    for (const message of done) this.undeleted.delete(message);
    for (const message of returned) {
      this.clock.at(this.clock.now() + this.polling.visibility, () => {
        this.inFlight--;
        this.show(message);
      });
    }
    poller.isBusy = false;
    this.deal();
  }
}
