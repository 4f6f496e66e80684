import { setTimeout } from "node:timers/promises";
import { SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Reject, Result } from "../../shared/core/base/outputs.js";
import type { Received } from "../../shared/ports/queue/queue.js";
import type { SqsInbox } from "../../shared/ports/queue/sqs-inbox.js";
import { LANDING_OUTPUTS } from "../../shared/service/landing/environment.js";
import { ANY_RESULT_COLUMNS } from "../output/formats.js";
import { type Column, type RowWriter, tableWriter } from "../output/table.js";
import { LineWriter, printable, say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";
import { type Connection, connect, type StackFlags } from "../stack/connect.js";

export interface TailFlags extends StackFlags {
  rejects?: boolean;
  delete?: boolean;
  once?: boolean;
  format?: "ndjson" | "table";
}

const HIDDEN_FOR = 60 * SECOND;
/** SQS cannot be read without hiding what is read, so a look is kept short. */
const LONGEST_LOOK = 5000;

const REJECT_COLUMNS: Column<Reject>[] = [
  ["pipeline", ({ pipeline }) => pipeline],
  ["reason", ({ reason }) => reason],
  ["event", ({ event }) => event, 60],
  ["detail", ({ detail }) => detail, Infinity],
];

/** A queue of the user's own may also hold messages that are not Lull's. A table shows those on standard error. */
function bodyWriter({ format, rejects }: TailFlags, out: LineWriter): RowWriter<string> {
  if (format !== "table")
    return { write: (body) => out.write(process.stdout.isTTY ? printable(body) : body), flush() {} };
  const table = tableWriter<Result & Reject>(rejects ? REJECT_COLUMNS : ANY_RESULT_COLUMNS, out);
  return {
    flush: table.flush,
    write(body) {
      try {
        const row = JSON.parse(body);
        if (typeof row[rejects ? "reason" : "timing"] === "string") return table.write(row);
      } catch {
        // Said below.
      }
      say(`Not a ${rejects ? "reject" : "result"}: ${body}`);
    },
  };
}

/** Where landing reads a queue, a second reader would take its messages. Results can be seen where it forwards them. */
function inboxOf(stack: Connection, { rejects }: TailFlags): SqsInbox {
  const [table, archive] = [stack.output(LANDING_OUTPUTS.table), stack.output(LANDING_OUTPUTS.bucket)];
  // A local stack lands copies, and leaves its queues alone.
  const isLanded = !stack.page && (archive || (table && !rejects));
  if (!isLanded) return rejects ? stack.queues.rejects : stack.queues.results;
  const forwarded = rejects ? undefined : stack.output(LANDING_OUTPUTS.forwardQueue);
  if (forwarded) {
    say(`Reading ${forwarded}, the first queue in landing.forwardTo. What its own consumer takes will not show.`);
    return stack.inboxAt(forwarded);
  }
  const query = table && !rejects ? 'Use "lull results KEY"' : `Query the archive in the bucket ${archive}`;
  const instead = rejects ? `${query}.` : `${query}, or name a queue in landing.forwardTo.`;
  throw new ConfigError(`This stack reads the queue itself, and a second reader would take its messages. ${instead}`);
}

async function checkReadable(inbox: SqsInbox, flags: TailFlags): Promise<void> {
  if (!flags.delete && (await inbox.hasRedrive())) {
    throw new ConfigError(
      "Each look counts as a receive, and would in time move messages to this queue's dead-letter queue. Only --delete can be used on it.",
    );
  }
}

export async function tail(flags: TailFlags): Promise<void> {
  const stack = await connect(flags);
  const inbox = inboxOf(stack, flags);
  await checkReadable(inbox, flags);
  const out = new LineWriter();
  const writer = bodyWriter(flags, out);
  const print = () => {
    writer.flush();
    return out.flush();
  };
  const shown = new Set<string>();
  const hidden: Received[] = [];
  const release = () => inbox.release(hidden.splice(0));

  async function look(): Promise<void> {
    while (hidden.length < LONGEST_LOOK && !stopping()) {
      const messages = await inbox.receive(HIDDEN_FOR, SECOND);
      if (messages.length === 0) return;
      hidden.push(...messages);
      for (const { id, body } of messages) if (!shown.has(id)) writer.write(body);
      // A table lines up better for seeing more rows, but nothing is deleted before it is printed.
      await (flags.delete ? print() : out.flush());
      if (flags.delete) await inbox.remove(hidden.splice(0));
      else for (const { id } of messages) shown.add(id);
    }
    if (!stopping())
      say(`The queue holds more than the ${LONGEST_LOOK} messages that a look can show. --delete reads them all.`);
  }

  await withCleanup(release, async () => {
    for (;;) {
      await look();
      await print();
      await release();
      if (flags.once || stopping()) return;
      await setTimeout(2 * SECOND);
    }
  });
}
