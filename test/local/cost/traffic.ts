import { range } from "es-toolkit";
import { MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { randomOf } from "../../support/random.js";

export const START = Date.UTC(2026, 0);

export const SESSIONS = { key: "user", time: "ts", window: { type: "session", gap: "2m" } };

const MEAN_EVENTS = 4;

/** Visits of one to seven events, up to a minute apart, which begin at random so as to make `rate` events a second. */
export function visitsAt(rate, minutes, { from = 0, seed = 1 } = {}) {
  const random = randomOf(seed);
  return range(Math.round((rate * minutes * 60) / MEAN_EVENTS))
    .flatMap((visit) => {
      const [user, page] = [`user-${seed}-${visit}`, `/page/${random.int(1, 20)}`];
      let at = START + from * MINUTE + random.int(0, minutes * MINUTE);
      return range(random.int(1, 2 * MEAN_EVENTS - 1)).map((step) => {
        at += step && random.int(0, 60 * SECOND);
        return { at, event: { user, page, ts: at } };
      });
    })
    .sort((a, b) => a.at - b.at);
}
