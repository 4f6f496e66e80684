import { chunkBySize } from "../core/base/collections.js";
import { MAX_MESSAGE_BYTES } from "../core/base/limits.js";
import { jsonBytes, toJsonText } from "../core/events/json.js";
import { type Parsed, tooLong, Unreadable } from "../core/events/parse.js";
import type { Handling } from "../core/events/reading.js";
import type { Host } from "../ports/host.js";
import { formatOrigin, handlingAttributes, ORIGIN_ATTRIBUTE } from "../ports/queue/attributes.js";
import { messageBytes, type Queue, sendAll } from "../ports/queue/queue.js";

export interface PackingOptions {
  /** @default 100 */
  eventsPerMessage?: number;
}

/** For a file, whose events keep their row order, and have the same ids whenever `source` is the same. */
export interface Replay {
  source: string;
  shift: number;
  /** When its first try began, so that a later one keeps the row order. */
  sentAt?: number;
}

/** SQS bills each 64 KB as a request. */
const PACKED_BYTES = 60 * 1024;

/** Leaves room for the message's attributes. */
export const MAX_SENT_EVENT_BYTES = MAX_MESSAGE_BYTES - 200;

const roomFor = (handling: Handling) =>
  MAX_SENT_EVENT_BYTES - messageBytes({ body: "", attributes: handlingAttributes(handling) });

/** Turns an event that no message could carry into unreadable input. */
export const sendable = (event: Parsed, handling: Handling = {}): Parsed =>
  event instanceof Unreadable || jsonBytes(event) < roomFor(handling) ? event : tooLong(toJsonText(event));

/** Some events were not sent. Sending `unsent` again sends nothing twice, unless a reply was lost. */
export class SendError extends Error {
  override name = "SendError";
  constructor(
    readonly unsent: unknown[],
    cause: unknown,
  ) {
    super(`${unsent.length} events were not sent: ${cause instanceof Error ? cause.message : cause}`, { cause });
  }
}

/** Packs events into messages, each marked with its origin so that a resend is a duplicate. */
export class Producer<Event = unknown> {
  private readonly source: string;
  private readonly startedAt: number;
  private position = 0;

  constructor(
    private readonly queue: Queue,
    private readonly host: Host,
    private readonly options: PackingOptions & { replay?: Replay; handling?: Handling } = {},
  ) {
    this.source = options.replay?.source ?? host.token();
    this.startedAt = options.replay?.sentAt ?? host.now();
  }

  /** Resolves once every event is in the queue. */
  async send(events: Iterable<Event>): Promise<void> {
    const { eventsPerMessage = 100, replay, handling = {} } = this.options;
    const attributes = handlingAttributes(handling);
    const room = roomFor(handling);
    const sized = Array.from(events, (event, index) => {
      const text = toJsonText(event ?? null);
      const bytes = Buffer.byteLength(text) + 1;
      if (bytes > room) throw new RangeError(`Event ${index} is too large for SQS's 1 MiB; nothing was sent.`);
      return { event, text, bytes };
    });
    const messages = chunkBySize(sized, ({ bytes }) => bytes, PACKED_BYTES, eventsPerMessage).map((packed) => {
      const sentAt = replay ? this.startedAt : this.host.now();
      const origin = formatOrigin({ source: this.source, sentAt, position: this.position, shift: replay?.shift ?? 0 });
      this.position += packed.length;
      const body = `[${packed.map(({ text }) => text).join(",")}]`;
      return { packed, body, id: origin, attributes: { ...attributes, [ORIGIN_ATTRIBUTE]: origin } };
    });
    const failures = await sendAll(this.queue, this.host, messages);
    const unsent = messages
      .filter((message) => failures.has(message))
      .flatMap(({ packed }) => packed.map(({ event }) => event));
    if (unsent.length > 0) throw new SendError(unsent, [...failures.values()][0]);
  }
}
