// Starts and stops are paired in order. So a sweep opens the earliest pages, and pairing stops at the first unopened one.

import { minOf } from "../../../core/base/collections.js";
import { compareEndpoints } from "../../../core/machine/pairs.js";
import { sealingWatermark, sealsAt } from "../../../core/machine/timers.js";
import { PAGES_PER_STEP } from "../../items/pages/paged-list.js";
import type { Opener } from "./paged-key.js";

export const openPaired: Opener = async ({ definition, windows, state }, now, purpose) => {
  const sealing = sealingWatermark(definition, state, now.watermark);
  if (purpose.kind === "sweep")
    await windows.openInOrder(({ from }) => sealsAt(definition, from) <= sealing, PAGES_PER_STEP);
  windows.items.sort(compareEndpoints);
  return {
    unopened: { copies: [], unseenFrom: minOf(windows.refs, ({ from }) => from) },
    // The states of a start or a stop are never spilled.
    reported: [],
  };
};
