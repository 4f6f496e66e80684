import { setTimeout } from "node:timers/promises";
import { SECOND } from "../../shared/core/base/duration.js";
import { ConfigError } from "../../shared/core/base/errors.js";
import type { Received } from "../../shared/ports/queue/queue.js";
import { connect, type StackFlags } from "../connect.js";
import { LineWriter, printable, say } from "../output/terminal.js";
import { stopping, withCleanup } from "../shutdown.js";

export interface TailFlags extends StackFlags {
  rejects?: boolean;
  delete?: boolean;
  once?: boolean;
}

const HIDDEN_FOR = 60 * SECOND;
/** SQS cannot be read without hiding what is read, so a look is kept short. */
const LONGEST_LOOK = 5000;

export async function tail(flags: TailFlags): Promise<void> {
  const { queues } = await connect(flags);
  const inbox = flags.rejects ? queues.rejects : queues.results;
  if (!flags.delete && (await inbox.hasRedrive())) {
    throw new ConfigError(
      "Each look counts as a receive, and would in time move messages to this queue's dead-letter queue. Only --delete can be used on it.",
    );
  }
  const out = new LineWriter();
  const shown = new Set<string>();
  const hidden: Received[] = [];
  const release = () => inbox.release(hidden.splice(0));

  async function look(): Promise<void> {
    while (hidden.length < LONGEST_LOOK && !stopping()) {
      const messages = await inbox.receive(HIDDEN_FOR, SECOND);
      if (messages.length === 0) return;
      hidden.push(...messages);
      for (const { id, body } of messages) if (!shown.has(id)) out.write(process.stdout.isTTY ? printable(body) : body);
      await out.flush();
      if (flags.delete) await inbox.remove(hidden.splice(0));
      else for (const { id } of messages) shown.add(id);
    }
    if (!stopping())
      say(`The queue holds more than the ${LONGEST_LOOK} messages that a look can show. --delete reads them all.`);
  }

  await withCleanup(release, async () => {
    for (;;) {
      await look();
      await release();
      if (flags.once || stopping()) return;
      await setTimeout(2 * SECOND);
    }
  });
}
