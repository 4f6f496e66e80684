import { attempt } from "es-toolkit";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import { digest } from "../../shared/core/base/hash.js";
import type { Reject } from "../../shared/core/base/outputs.js";
import { isRecord, parseJson, toJsonText } from "../../shared/core/events/json.js";
import type { Received } from "../../shared/ports/queue/queue.js";
import { LANDING_OUTPUTS } from "../../shared/service/landing/environment.js";
import { openInput } from "../input/open.js";
import { counted, grouped, say } from "../output/terminal.js";
import { stopping } from "../shutdown.js";
import type { Connection } from "../stack/connect.js";

// Reads rejects from a file or from their queue. One that is there twice is read once.

export interface Found {
  reject: Reject;
  /** The same in every run, and whether the reject comes from the queue or from a file. */
  name: string;
  /** Its copies in the queue. */
  messages: Received[];
}

/** Longer than a look and the sending of all that it finds. */
const HIDDEN_FOR = 20 * MINUTE;
const LONGEST_LOOK = 5 * MINUTE;
/** SQS hides about 120,000 messages at most. */
const MOST_MESSAGES = 50_000;

const isReject = (value: unknown): value is Reject =>
  isRecord(value) &&
  typeof value.reason === "string" &&
  (typeof value.pipeline === "string" || value.pipeline === null) &&
  "event" in value;

class Collection {
  private readonly byId = new Map<string, Found>();
  private readonly repeats = new Map<string, number>();
  others = 0;

  add(value: unknown, messages: Received[]): void {
    if (!isReject(value)) return void this.others++;
    const name = value.origin?.redriveOf ?? digest(typeof value.id === "string" ? value.id : this.placeOf(value), 22);
    // A reject that a redrive made stands for the same event as the first, and replaces it.
    const before = this.byId.get(name);
    const reject = before?.reject.origin?.redriveOf ? before.reject : value;
    this.byId.set(name, { reject, name, messages: [...(before?.messages ?? []), ...messages] });
  }

  get found(): Found[] {
    return [...this.byId.values()];
  }

  /** A file run's rejects have no id, and its equal rows all count. */
  private placeOf({ pipeline, event, line }: Reject): string {
    const text = digest(toJsonText([pipeline, event, line]), 22);
    const repeat = this.repeats.get(text) ?? 0;
    this.repeats.set(text, repeat + 1);
    return `${text} ${repeat}`;
  }
}

export async function rejectsInFile(path: string): Promise<Found[]> {
  const collection = new Collection();
  const input = await openInput(path, [], {}, say);
  for await (const _ of input.read((value) => collection.add(value, [])));
  const { found, others } = collection;
  if (others > 0 && found.length === 0)
    throw new ConfigError(`${path} holds no rejects, which have a reason, a pipeline and an event. Try "lull send".`);
  if (others > 0) say(`Passed over, as no reject: ${counted(others, "line")}.`);
  return found;
}

async function checkReadable(stack: Connection): Promise<void> {
  const archive = stack.page ? undefined : stack.output(LANDING_OUTPUTS.bucket);
  if (archive) {
    throw new ConfigError(
      `This stack moves its rejects to the archive. Copy them from s3://${archive}/rejects/, and name that folder.`,
    );
  }
  if (await stack.queues.rejects.hasRedrive()) {
    throw new ConfigError(
      "Each look counts as a receive, and would in time move rejects to this queue's dead-letter queue. " +
        'Save them with "lull tail --rejects --once --delete", and name that file.',
    );
  }
}

/** Every message that it receives is added to `hidden`, for the caller to remove or release. */
export async function rejectsInQueue(stack: Connection, hidden: Set<Received>): Promise<Found[]> {
  await checkReadable(stack);
  const { host, queues } = stack;
  const collection = new Collection();
  const startedAt = host.now();
  const { waiting, inFlight } = await queues.rejects.depth();
  while (hidden.size < MOST_MESSAGES && host.now() - startedAt < LONGEST_LOOK && !stopping()) {
    const messages = await queues.rejects.receive(HIDDEN_FOR, SECOND);
    for (const message of messages) {
      hidden.add(message);
      collection.add(attempt(() => parseJson(message.body))[1], [message]);
    }
    // New rejects may keep coming.
    const hasCaughtUp = hidden.size >= waiting && messages.every(({ sentAt }) => sentAt > startedAt);
    if (messages.length === 0 || hasCaughtUp) break;
  }
  if (hidden.size < waiting + inFlight)
    say(`This run could read ${grouped(hidden.size)} of about ${counted(waiting + inFlight, "message")} in the queue.`);
  if (collection.others > 0) say(`Passed over, as no reject: ${counted(collection.others, "message")}.`);
  return collection.found;
}
