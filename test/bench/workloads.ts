import { readFileSync } from "node:fs";
import { range, sumBy } from "es-toolkit";
import { groupBy } from "../../shared/core/base/collections.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { timeReader } from "../../shared/core/events/time.js";
import { randomOf } from "../support/random.js";

// A workload is a list of `{ at, event }`, in order of `at`.

export const START = Date.UTC(2026, 0, 1);

export const PLAIN = { gap: "30m", touching: "split" };

/** Rules that are looked at for every event, and leave the sessions as they are. */
export const RULED = { ...PLAIN, endOn: { kind: "logout" }, splitOn: "campaign", maxEvents: 1_000_000 };

/** The times of each session of the Wikipedia file, reader by reader. */
export function wikipediaSessions(path) {
  const readTime = timeReader();
  const rows = readFileSync(path, "utf8").trim().split(/\r?\n/).slice(1);
  const readers = groupBy(
    rows.map((row) => row.split(",")),
    ([uuid]) => uuid,
  );
  return [...readers.values()].flatMap((views) => {
    const sessions = [];
    for (const time of views.map(([, text]) => readTime(text)).sort((a, b) => a - b)) {
      if (time - sessions.at(-1)?.at(-1) < 30 * MINUTE) sessions.at(-1).push(time);
      else sessions.push([time]);
    }
    return sessions;
  });
}

/** Each session has a key of its own and goes at its own pace. They begin evenly, so as to make `rate` events a second. */
export function begunAt(rate, sessions) {
  const apart = (sumBy(sessions, ({ length }) => length) / sessions.length / rate) * SECOND;
  return sessions
    .flatMap((times, index) =>
      times.map((time) => {
        const at = START + Math.round(index * apart) + time - times[0];
        return { at, event: { user: index.toString(16).padStart(32, "0"), ts: at, campaign: "spring" } };
      }),
    )
    .sort((a, b) => a.at - b.at);
}

/** Events at an even pace, whose users `userOf` picks. */
export const steady = (rate, count, userOf) =>
  range(count).map((index) => {
    const at = START + Math.floor((index * SECOND) / rate);
    return { at, event: { user: userOf(index), ts: at } };
  });

const BIDS_PER_SECOND = 10_000;
const ACTIVE_BIDDERS = 1000;
const BIDS_PER_NEW_BIDDER = 46;
const BIDS_PER_HOT_BIDDER = 5000;

/** The shape of Nexmark's query 11. */
export function bids(count, hotShare) {
  const random = randomOf(11);
  const newestAt = (bid) => ACTIVE_BIDDERS + Math.floor(bid / BIDS_PER_NEW_BIDDER);
  return steady(BIDS_PER_SECOND, count, (bid) =>
    random.chance(hotShare)
      ? newestAt(bid - (bid % BIDS_PER_HOT_BIDDER))
      : newestAt(bid) - random.int(0, ACTIVE_BIDDERS - 1),
  );
}
