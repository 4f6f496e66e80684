import { chunk, uniq } from "es-toolkit";
import { groupBy } from "../../shared/core/base/collections.js";
import type { Plan } from "../../shared/core/config/plan.js";
import { type Received, sendOrThrow } from "../../shared/ports/queue/queue.js";
import { readControl } from "../../shared/service/items/control.js";
import { counted, say } from "../output/terminal.js";
import { whileHeld } from "../sending/holds.js";
import { Pace } from "../sending/pace.js";
import { stopping, withCleanup } from "../shutdown.js";
import type { Connection } from "../stack/connect.js";
import { deployedRoots, namesIn, noSuchPipeline } from "../stack/pipelines.js";
import { hasKey, type Offer, offersOf } from "./offers.js";
import { rehearse } from "./rehearse.js";
import { type Found, rejectsInFile, rejectsInQueue } from "./rejects.js";
import { summarize } from "./summary.js";

export interface RedriveOptions {
  reason?: string[];
  pipeline?: string;
  key?: string[];
  dryRun?: boolean;
}

/** An offer with several events goes whole, and the stack makes new rejects of those that it refuses. */
const isWorthSending = ({ verdicts }: Offer) => verdicts.some(({ is }) => is === "counted" || is === "filtered");
const isSettled = (offer: Offer) => isWorthSending(offer) || offer.verdicts.every(({ is }) => is === "duplicate");

/** Offers rejects again, from a file or else from their queue. Answers with the pipelines that were sent any. */
export async function redriveRejects(stack: Connection, plan: Plan, path: string | undefined, options: RedriveOptions) {
  const roots = await deployedRoots(stack);
  const hidden = new Set<Received>();
  const inbox = stack.queues.rejects;
  return withCleanup(
    () => inbox.release([...hidden]),
    async () => {
      const found = path === undefined ? await rejectsInQueue(stack, hidden) : await rejectsInFile(path);
      await checkPipeline(stack, options.pipeline, found);
      const all = found
        .filter(({ reject }) => options.reason?.includes(reject.reason) ?? true)
        .flatMap((one) => offersOf(one, plan, roots, stack.host.now()));
      const offers = all.filter((offer) => isChosen(offer, options));
      const chosen = groupBy(offers, (offer) => offer.found);
      const names = uniq(
        offers.flatMap(({ pipeline, readings }) => (pipeline && readings.length > 0 ? pipeline.name : [])),
      );

      if (options.dryRun) await rehearse(stack, offers);
      else {
        await whileAllHeld(stack, names, async (checkHolds) => {
          await rehearse(stack, offers);
          await send(stack, offers.filter(isWorthSending), checkHolds);
        });
      }
      if (stopping()) return [];

      // A reject leaves its queue only when every event in it is in the input queue, or counted already.
      const picked = new Set(offers);
      const unsettled = new Set(
        all.filter((offer) => !picked.has(offer) || !isSettled(offer)).map((offer) => offer.found),
      );
      const settled = [...chosen.keys()].filter((one) => !unsettled.has(one));
      if (!options.dryRun) {
        const done = settled.flatMap(({ messages }) => messages);
        await inbox.remove(done);
        for (const message of done) hidden.delete(message);
      }

      const sent = offers.filter(isWorthSending);
      const among = chosen.size < found.length ? ` of ${counted(found.length, "reject")}` : "";
      const removed = path === undefined ? `, and ${counted(settled.length, "reject")} removed from the queue` : "";
      const outcome = options.dryRun
        ? "This was a dry run, so nothing has changed"
        : `${counted(sent.length, "event")} sent${removed}`;
      say(`${among ? `${chosen.size}${among} chosen` : counted(found.length, "reject")}. ${outcome}.`);
      for (const line of summarize(offers, options.dryRun === true)) say(line);
      return options.dryRun ? [] : uniq(sent.flatMap(({ pipeline }) => pipeline ?? []));
    },
  );
}

async function checkPipeline(stack: Connection, wanted: string | undefined, found: Found[]): Promise<void> {
  if (wanted === undefined || found.some(({ reject }) => reject.pipeline === wanted)) return;
  const names = namesIn(await readControl(stack));
  if (!names.includes(wanted)) throw noSuchPipeline(wanted, names);
}

const isChosen = (offer: Offer, { pipeline, key }: RedriveOptions) =>
  (pipeline === undefined || pipeline === (offer.pipeline?.name ?? offer.found.reject.pipeline)) &&
  (key === undefined || hasKey(offer, key));

/** Or a watermark could pass an event between its verdict and its arrival. */
function whileAllHeld(
  stack: Connection,
  [pipeline, ...others]: string[],
  work: (checkHolds: () => Promise<void>) => Promise<void>,
): Promise<void> {
  if (pipeline === undefined) return work(async () => {});
  return whileHeld(stack, pipeline, (checkOwn) =>
    whileAllHeld(stack, others, (checkOthers) => work(() => checkOwn().then(checkOthers))),
  );
}

async function send({ queues, host }: Connection, offers: Offer[], checkHolds: () => Promise<void>): Promise<void> {
  const pace = new Pace(queues.input, host, { onWait() {} });
  const newestFirst = offers.toSorted((a, b) => (b.readings[0]?.time ?? 0) - (a.readings[0]?.time ?? 0));
  const messages = newestFirst.flatMap(({ message }) => message ?? []);
  for (const some of chunk(messages, pace.step)) {
    await pace.admit(some.length);
    await checkHolds();
    if (stopping()) return;
    await sendOrThrow(queues.input, host, some);
  }
}
