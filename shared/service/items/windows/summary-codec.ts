import { orderIn, type Rank, timeIn } from "../../../core/aggregates/rank.js";
import type { EndedBy } from "../../../core/base/outputs.js";
import type { Definition } from "../../../core/config/plan.js";
import type { Summary } from "../../../core/machine/state.js";
import type { Codec } from "../pages/paged-list.js";
import { windowCodec } from "./window-codec.js";

/** Times count from the session's start. */
type StoredRank = [time: number, sentAt: number, position: number, tie: number, order?: number];

type StoredSummary = [
  window: unknown,
  firstRank: StoredRank,
  lastRank: StoredRank,
  gapEnd: number,
  endedBy: EndedBy,
  watched: Record<string, string> | 0,
  isSplit: 0 | 1,
];

function encodeRank([time = 0, sentAt, position, tie]: Rank, start: number): StoredRank {
  const stored: StoredRank = [timeIn(time) - start, Number(sentAt) - start, Number(position), Number(tie)];
  if (orderIn(time)) stored.push(orderIn(time));
  return stored;
}

const decodeRank = ([time, sentAt, position, tie, order]: StoredRank, start: number): Rank => [
  order ? [start + time, order] : start + time,
  start + sentAt,
  position,
  tie,
];

export function summaryCodec(definition: Definition): Codec<Summary> {
  const windows = windowCodec(definition);
  return {
    layout: windows.layout,
    bounds: windows.bounds,

    encode(window): StoredSummary {
      const { start } = window;
      const { firstRank, lastRank, gapEnd, endedBy, watched, isSplit } = window.summary;
      const ranks = [encodeRank(firstRank, start), encodeRank(lastRank, start)] as const;
      return [windows.encode(window), ...ranks, gapEnd - start, endedBy, watched ?? 0, isSplit ? 1 : 0];
    },

    decode(stored, layout) {
      const [plain, firstRank, lastRank, gapEnd, endedBy, watched, isSplit] = stored as StoredSummary;
      const window = windows.decode(plain, layout);
      const { start } = window;
      const summary = {
        firstRank: decodeRank(firstRank, start),
        lastRank: decodeRank(lastRank, start),
        gapEnd: start + gapEnd,
        endedBy,
        watched: watched || undefined,
        isSplit: isSplit === 1,
      };
      return { ...window, summary };
    },
  };
}
