import { sumBy } from "es-toolkit";
import { chunkBySize, mapConcurrently } from "../../core/base/collections.js";
import { MAX_MESSAGE_BYTES } from "../../core/base/limits.js";
import { backOff, type Host, OutOfTimeError } from "../host.js";

export interface Message {
  body: string;
  attributes?: Record<string, string>;
  /** For FIFO queues, which order within a group and drop a repeated id. Any text will do. */
  group?: string;
  id?: string;
  /** How long it stays hidden after it is sent, in whole seconds' worth of ms. A FIFO queue delays nothing. */
  delay?: number;
}

export interface Received {
  id: string;
  receipt: string;
  body: string;
  attributes: Record<string, string>;
  sentAt: number;
  receives: number;
}

export interface Queue {
  /** One batch of at most ten messages and 1 MiB. Answers with the entries that failed. */
  send(messages: Message[]): Promise<{ index: number; cause: string }[]>;
  /** Approximate counts, and the delay, if any, that the queue gives each message that names none of its own. */
  depth(): Promise<{ waiting: number; inFlight: number; deliveryDelay?: number }>;
}

/** A queue that is also read from, outside Lambda. */
export interface Inbox extends Queue {
  /** Up to ten messages, hidden from others for `hideMs`. */
  receive(hideMs: number, waitMs?: number): Promise<Received[]>;
  remove(messages: Received[]): Promise<void>;
  /** Makes messages visible again at once. */
  release(messages: Received[]): Promise<void>;
}

export const BATCH_ENTRIES = 10;
const SEND_ATTEMPTS = 8;

export const messageBytes = ({ body, attributes = {} }: Message): number =>
  Buffer.byteLength(body) + sumBy(Object.entries(attributes), (entry) => Buffer.byteLength(`${entry.join("")}String`));

/** Sends any number of messages, retrying failed entries. Answers with those that never went, and why. */
export async function sendAll<M extends Message>(
  queue: Queue,
  host: Host,
  messages: M[],
  outOfTime = () => false,
): Promise<Map<M, unknown>> {
  const failures = new Map<M, unknown>();
  await mapConcurrently(chunkBySize(messages, messageBytes, MAX_MESSAGE_BYTES, BATCH_ENTRIES), 16, async (batch) => {
    let unsent = batch;
    try {
      for (let attempt = 1; ; attempt++) {
        if (outOfTime()) throw new OutOfTimeError();
        const failed = await queue.send(unsent);
        unsent = failed.map(({ index }) => unsent[index]!);
        if (unsent.length === 0) return;
        if (attempt === SEND_ATTEMPTS) throw new Error(`The queue refused a message: ${failed[0]!.cause}`);
        await backOff(host, attempt);
      }
    } catch (error) {
      for (const message of unsent) failures.set(message, error);
    }
  });
  return failures;
}

/** As `sendAll`, for callers who can only fail as a whole. */
export async function sendOrThrow(queue: Queue, host: Host, messages: Message[]): Promise<void> {
  for (const error of (await sendAll(queue, host, messages)).values()) throw error;
}
