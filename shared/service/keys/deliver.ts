// Takes committed outboxes to where they are bound, one link of a chain at a time:
//
//   send results and rejects, and commit sealed windows into their chains' keys
//     -> record in each head what went, or that it needs a retry
//     -> the same for the outboxes that the chains' keys now have
//
// Afterwards each entry has been sent or has a retry timer, unless its key is reported as failed. The caller must then
// keep whatever brought it to that key. Destinations are independent: one that refuses holds back no other.

import { partition } from "es-toolkit";
import { groupBy, maxOf } from "../../core/base/collections.js";
import { SECOND } from "../../core/base/duration.js";
import { feedArrival } from "../../core/events/feed.js";
import { OutOfTimeError } from "../../ports/host.js";
import { maySend, type Services } from "../invocation/services.js";
import type { Retry } from "../items/head.js";
import type { ChainEntry, OutboxEntry } from "../items/outbox.js";
import { PAGES_PER_STEP } from "../items/pages/paged-list.js";
import { writeReceipt } from "../items/receipts.js";
import { SLICE_TIME } from "../settings/durations.js";
import { type Change, type Committed, commitAll, type Settled } from "./commit.js";
import type { Draft } from "./draft.js";
import { EventsByKey } from "./events-by-key.js";
import { commitInSlices, jobsFor, ownersOf, type Slice } from "./jobs.js";
import { send } from "./send.js";

export type Delivery = { state: "recorded"; owesChain: boolean } | { state: "failed"; error: unknown };

/** Some of one key's outbox, on its way. */
interface Sending {
  key: Committed;
  entries: OutboxEntry[];
}

type Refusals = Map<OutboxEntry, unknown>;

const pkOf = ({ change }: Settled<Change>) => change.target.pk;

/** Answers by partition, for each key of the slice that had an outbox. */
export async function deliver<Owner>(services: Services, slice: Slice<Owner>): Promise<Map<string, Delivery>> {
  const deliveries = new Map<string, Delivery>();
  const noted = (all: Settled<Change>[]): Committed[] => {
    for (const settled of all) deliveries.set(pkOf(settled), deliveryOf(services, settled));
    return all.filter((settled) => settled.state === "committed");
  };

  let keys: Committed[] = noted(slice.committed.filter(({ head }) => head.outbox));
  let flowing = new Set<string>();
  while (keys.length > 0) {
    // A key that waits for its retry tries only its new entries. Once some go through, it is flowing and tries the rest.
    const isDue = (key: Committed) => (key.head.retry?.at ?? 0) <= services.host.now() || flowing.has(pkOf(key));
    const [due, waiting] = partition(keys, isDue);
    const { sendings, unread } = await collect(services, due);
    sendings.push(...waiting.flatMap((key) => (key.draft.added.length > 0 ? { key, entries: key.draft.added } : [])));
    const { refusals, fed } = await post(services, sendings);

    const [receipted, others] = await writeReceiptFor(services, slice, sendings, refusals);
    for (const { key } of receipted) deliveries.set(pkOf(key), { state: "recorded", owesChain: false });
    const recorded = noted([...unread, ...(await record(services, others, refusals))]);
    flowing = new Set(
      others.flatMap(({ key, entries }) => (entries.every((one) => refusals.has(one)) ? [] : pkOf(key))),
    );
    keys = [
      ...recorded.filter((key) => flowing.has(pkOf(key)) && key.head.outbox?.pages.length),
      ...fed.filter(({ head }) => head.outbox),
    ];
  }
  return deliveries;
}

function deliveryOf(services: Services, settled: Settled<Change>): Delivery {
  if (settled.state === "committed") return { state: "recorded", owesChain: settled.draft.owesChain };
  const error = settled.state === "failed" ? settled.error : new OutOfTimeError();
  reportFailure(services, settled.change.target, error);
  return { state: "failed", error };
}

/** Logs a failure, unless it is only the deadline, which is told once for the whole invocation. */
export function reportFailure({ observer }: Services, { definition, pk }: Draft["target"], error: unknown): void {
  if (error instanceof OutOfTimeError) observer.outOfTime?.();
  else observer.failed(error, { pipeline: definition.name, pk });
}

/** The first entries of each outbox. Going through a commit rereads a head whose pages another writer has replaced. */
async function collect(services: Services, keys: Committed[]) {
  const [paged, inline] = partition(keys, ({ draft }) => draft.key.outbox.refs.length > 0);
  const edit = (draft: Draft) => draft.key.outbox.peek(PAGES_PER_STEP);
  const read = await commitAgain(
    services,
    paged.map((key) => ({ key, edit })),
  );
  const sendings: Sending[] = [
    ...inline.map((key) => ({ key, entries: key.draft.key.outbox.items })),
    ...read.flatMap((key) => (key.state === "committed" ? { key, entries: key.outcome } : [])),
  ];
  return { sendings, unread: read.filter(({ state }) => state !== "committed") };
}

async function post(services: Services, sendings: Sending[]): Promise<{ refusals: Refusals; fed: Committed[] }> {
  const byQueue = groupBy(
    sendings.flatMap(({ entries }) => entries),
    ({ to }) => to,
  );
  const sendTo = (queue: "results" | "rejects") => send(services, queue, byQueue.get(queue) ?? [], ({ body }) => body);
  const [chains, ...queues] = await Promise.all([feed(services, sendings), sendTo("results"), sendTo("rejects")]);
  return { refusals: new Map([...chains.refusals, ...queues.flatMap((some) => [...some])]), fed: chains.fed };
}

/** A sealed window goes straight into its chains' keys, where its id makes a second delivery a duplicate. */
async function feed(services: Services, sendings: Sending[]): Promise<{ refusals: Refusals; fed: Committed[] }> {
  const options = { until: services.deadline.stopSending, cover: () => ({ by: "nothing" }) as const };
  const refusals: Refusals = new Map();
  const fed = new Map<string, Committed>();
  const waiting = sendings.flatMap(({ key, entries }) =>
    entries.flatMap((entry) =>
      entry.to === "downstream" ? { entry, upstreamId: key.draft.target.definition.id } : [],
    ),
  );
  try {
    while (waiting.length > 0) {
      if (!maySend(services)) throw new OutOfTimeError();
      const { events, count } = await readPortion(services, waiting);
      for await (const { committed, failed } of commitInSlices(services, await jobsFor(services, events), options)) {
        for (const key of committed) fed.set(pkOf(key), key);
        for (const { job, error } of failed) for (const entry of ownersOf(job)) refusals.set(entry, error);
      }
      waiting.splice(0, count);
    }
  } catch (error) {
    for (const { entry } of waiting) refusals.set(entry, error);
  }
  return { refusals, fed: [...fed.values()] };
}

/** Has the chains read the first `count` windows: as many as their functions get through in a slice's time. */
async function readPortion({ registry, host }: Services, windows: { entry: ChainEntry; upstreamId: string }[]) {
  const events = new EventsByKey<OutboxEntry>((entry) => entry);
  const until = host.now() + SLICE_TIME;
  let count = 0;
  for (const { entry, upstreamId } of windows) {
    const { body, time, times } = entry;
    const first = Date.parse(body.first);
    for (const link of registry.linksFrom(upstreamId)) {
      const chain = await registry.definitionOf(link.chainId);
      // A removed chain whose functions are gone can read no more windows.
      if (first < link.from || first >= link.until || !("read" in chain)) continue;
      events.offer([chain], { ...body }, feedArrival(body, times?.[link.chainId] ?? time, host.now()), entry);
    }
    count++;
    if (host.now() > until) break;
  }
  return { events, count };
}

const namesOurReceipt = ({ head, change: { cover } }: Committed) =>
  cover.by === "timer" && head.receipt === cover.receipt;

/** Answers with the sendings that the slice's receipt now covers, and the others. It covers none if it fails. */
async function writeReceiptFor<Owner>(
  services: Services,
  slice: Slice<Owner>,
  sendings: Sending[],
  refusals: Refusals,
): Promise<[Sending[], Sending[]]> {
  const isCovered = ({ key, entries }: Sending) =>
    namesOurReceipt(key) && !entries.some((entry) => refusals.has(entry));
  const [covered, others] = partition(sendings, isCovered);
  const name = covered[0]?.key.head.receipt;
  if (name === undefined) return [[], sendings];
  const sent = new Set(covered.map(({ key }) => key));
  const unsent = slice.committed.filter((key) => namesOurReceipt(key) && !sent.has(key));
  const exceptFor = [...unsent.map(pkOf), ...slice.unconfirmed.map(({ target }) => target.pk)];
  const now = services.host.now();
  // The receipt is needed until each head expires, or is written again because one of its timers has fired.
  // The time of that is a guess, which assumes that the watermark keeps pace with the clock.
  const neededUntil = maxOf(sent, ({ head: { expires, clock, timer, watermark } }) =>
    expires ? expires * SECOND : Math.min(clock?.due ?? Infinity, now + (timer?.due ?? Infinity) - watermark),
  );
  try {
    await writeReceipt(services, { name, exceptFor, neededUntil });
    return [covered, others];
  } catch (error) {
    services.observer.failed(error, {});
    return [[], sendings];
  }
}

/** Takes what was sent out of each outbox, and sets a retry timer for what was refused. */
function record(services: Services, sendings: Sending[], refusals: Refusals) {
  const edits = sendings.map(({ key, entries }) => {
    const [[refused], sent] = partition(entries, (entry) => refusals.has(entry));
    const error = refused && refusals.get(refused);
    if (refused) reportFailure(services, key.change.target, error);
    const cause: Retry["cause"] | undefined = error instanceof OutOfTimeError ? "time" : refused?.to;
    return { key, edit: (draft: Draft) => draft.recordSending(sent, cause) };
  });
  return commitAgain(services, edits);
}

function commitAgain<Outcome>(services: Services, edits: { key: Committed; edit(draft: Draft): Promise<Outcome> }[]) {
  const cover = { by: "nothing" } as const;
  const changes = edits.map(({ key: { change, item }, edit }) => ({
    target: change.target,
    known: { item },
    cover,
    edit,
  }));
  return commitAll(services, changes, { until: services.deadline.stopSending });
}
