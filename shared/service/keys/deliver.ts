import { partition } from "es-toolkit";
import { toJsonText } from "../../core/events/json.js";
import { sendAll } from "../../ports/queue/queue.js";
import type { Item } from "../../ports/table/table.js";
import type { Services } from "../invocation/services.js";
import type { Head, Target } from "../items/head.js";
import type { Outgoing } from "../items/outbox.js";
import { PAGES_PER_STEP } from "../items/pages/paged-list.js";
import { writeReceipt } from "../items/receipts.js";
import { commitAll } from "./commit.js";

/** A key on its way through a commit and the delivery of its outbox. */
export interface Work {
  target: Target;
  /** As last committed; missing if no commit succeeded. */
  head?: Head;
  item?: Item;
  failure?: { error: unknown };
}

interface Letter<Kind = Outgoing> {
  outgoing: Kind;
  from: Work;
}

type Sealed = Extract<Outgoing, { to: "downstream" }>;

/** Gives sealed windows to their chains. Answers with those that did not get there, and why. */
export type Feed = (services: Services, letters: Letter<Sealed>[]) => Promise<Map<Letter, unknown>>;

/** Sends the keys' outboxes. Afterwards each has a failure, or its `head.outbox` holds only what others have added. */
export async function deliver(services: Services, works: Work[], feed: Feed): Promise<void> {
  let senders = works.filter(({ failure, head }) => !failure && !head!.outbox.isEmpty);
  while (senders.length > 0) {
    const letters = await collect(services, senders);
    const undelivered = await post(services, letters, feed);
    const stuck = new Set([...undelivered.keys()].map(({ from }) => from));
    const [keeping, clearing] = partition(senders, (work) => !stuck.has(work) && work.head!.receipt !== undefined);
    const delivered = new Set(
      letters.filter((letter) => !undelivered.has(letter)).map(({ outgoing }) => outgoing.body.id),
    );
    await Promise.all([
      acknowledge(
        services,
        keeping,
        works.filter((work) => work.failure || stuck.has(work)),
      ),
      change(services, clearing, async ({ outbox }) => {
        await outbox.open(() => true, PAGES_PER_STEP);
        outbox.items = outbox.items.filter(({ body }) => !delivered.has(body.id));
      }),
    ]);
    for (const [{ from }, error] of undelivered) from.failure = { error };
    // Entries in the head itself that appear after the first round are another writer's to send.
    senders = clearing.filter(({ failure, head }) => !failure && head!.outbox.refs.length > 0);
  }
}

/** A head whose write failed may have landed all the same, with the receipt in it. So the receipt names those it lacks. */
async function acknowledge(services: Services, keeping: Work[], unsent: Work[]): Promise<void> {
  if (keeping.length === 0) return;
  // All is sent either way. Without the receipt, a later writer sends it once more.
  await writeReceipt(
    services,
    keeping[0]!.head!.receipt!,
    unsent.map(({ target }) => target.pk),
  ).catch((error) => services.observer.failed(error, {}));
  for (const { head } of keeping) head!.dropSent();
}

async function change<Outcome>(services: Services, all: Work[], edit: (head: Head) => Promise<Outcome>) {
  const works = all.filter(({ failure }) => !failure);
  const settled = await commitAll(
    services,
    works.map(({ target, item }) => ({ target, known: { item }, edit })),
  );
  return settled.flatMap((one, at) => {
    Object.assign(works[at]!, "error" in one ? { failure: one } : { head: one.head, item: one.item });
    return "error" in one ? [] : [{ from: works[at]!, outcome: one.outcome }];
  });
}

/** A round of each outbox. Going through a commit rereads a head whose pages another writer has replaced. */
async function collect(services: Services, senders: Work[]): Promise<Letter[]> {
  const [paged, inline] = partition(senders, ({ head }) => head!.outbox.refs.length > 0);
  const rounds = await change(services, paged, (head) => head.outbox.peek(PAGES_PER_STEP));
  return [...inline.map((from) => ({ from, outcome: from.head!.outbox.items })), ...rounds].flatMap(
    ({ from, outcome }) => outcome.map((outgoing) => ({ outgoing, from })),
  );
}

async function post(services: Services, letters: Letter[], feed: Feed): Promise<Map<Letter, unknown>> {
  const boundFor = (to: Outgoing["to"]) => letters.filter(({ outgoing }) => outgoing.to === to);
  const sealed = boundFor("downstream") as Letter<Sealed>[];
  const failures = await Promise.all([
    send(services, "results", boundFor("results"), ({ outgoing }) => outgoing.body),
    send(services, "rejects", boundFor("rejects"), ({ outgoing }) => outgoing.body),
    feed(services, sealed).catch((error) => new Map(sealed.map((letter) => [letter, error]))),
  ]);
  return new Map(failures.flatMap((some) => [...some]));
}

/** Answers with the entries that could not be sent, and why. */
export async function send<Entry>(
  { queues, host, outOfTime }: Services,
  queue: "results" | "rejects",
  entries: Entry[],
  bodyOf: (entry: Entry) => { id: string; pipeline: string | null; key?: unknown },
): Promise<Map<Entry, unknown>> {
  const messages = entries.map((entry) => {
    const body = bodyOf(entry);
    return { entry, id: body.id, group: JSON.stringify([body.pipeline, body.key]), body: toJsonText(body) };
  });
  const failures = await sendAll(queues[queue], host, messages, outOfTime);
  return new Map([...failures].map(([{ entry }, error]) => [entry, error]));
}
