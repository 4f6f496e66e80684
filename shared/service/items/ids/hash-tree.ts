// Pages of ids that are found by their hash, for events whose duplicates need not share their time.
// Each page covers a range of hashes. When it is full, it hands its hashes down to four pages that cover a quarter
// each. So a lookup reads one page of each level, and most additions rewrite the top page alone.
//
// In the reference to such a page, `from` and `to` are its range, `due` is the latest event time in or below it, and
// `clockDue` the latest `until`.

import { range } from "es-toolkit";
import { groupBy, maxOf } from "../../../core/base/collections.js";
import { HOUR } from "../../../core/base/duration.js";
import { decodeRef, encodeRef, type PageRef, type Pages } from "../pages/pages.js";
import { expiryOf, hashesIn, type IdBlock, joinBlocks } from "./blocks.js";

const BRANCHES = 4;
const POSITIONS = 2 ** 32;

export const positionOf = (hash: string): number => Buffer.from(hash, "base64url").readUInt32BE();

export interface Addition {
  pages: Pages;
  pageBytes: number;
  clock: number;
  openFrom: number;
}

/** Adds blocks to the tree among `refs` that covers all hashes, or starts one. Answers with the new references. */
export async function addToTree(addition: Addition, refs: PageRef[], blocks: IdBlock[]): Promise<PageRef[]> {
  const root = refs.find(({ from, to }) => to - from + 1 === POSITIONS);
  return [...refs.filter((ref) => ref !== root), await add(addition, root, 0, POSITIONS, blocks)];
}

async function add(
  addition: Addition,
  ref: PageRef | undefined,
  from: number,
  width: number,
  blocks: IdBlock[],
): Promise<PageRef> {
  const { pages, pageBytes } = addition;
  const [page] = await pages.read(ref ? [ref] : []);
  if (ref) pages.release(ref);
  let held = compact(addition, [...((page?.items ?? []) as IdBlock[]), ...blocks]);
  let below = page?.pages.map(decodeRef) ?? [];

  if (JSON.stringify(held).length > pageBytes && width > 1) {
    const quarter = width / BRANCHES;
    const branches = range(from, from + width, quarter).map(async (start) => {
      const own = held.map((block) => within(block, start, quarter)).filter(([, , , hashes]) => hashes !== "");
      const branch = below.find((one) => one.from === start);
      return own.length > 0 ? add(addition, branch, start, quarter, own) : (branch ?? []);
    });
    below = (await Promise.all(branches)).flat();
    held = [];
  }
  const all = [...below, ...held.map(([, due, clockDue]) => ({ due, clockDue }))];
  const latest = { due: maxOf(all, ({ due }) => due), clockDue: maxOf(all, ({ clockDue }) => clockDue) };
  const bounds = { from, to: from + width - 1, ...latest };
  return pages.create({ items: held, pages: below.map(encodeRef) }, bounds, below.length > 0 ? 1 : 0);
}

function within(block: IdBlock, start: number, width: number): IdBlock {
  const own = hashesIn(block).filter((hash) => positionOf(hash) >= start && positionOf(hash) < start + width);
  return [block[0], block[1], block[2], own.join("")];
}

/** Drops the blocks that have expired, and joins those that will expire in the same hour. */
function compact({ clock, openFrom }: Addition, blocks: IdBlock[]): IdBlock[] {
  const expiry = ([, to, until]: IdBlock) => expiryOf(to, until, openFrom);
  const kept = blocks.filter((block) => expiry(block) > clock);
  return [...groupBy(kept, (block) => Math.floor(expiry(block) / HOUR)).values()].map((alike) =>
    alike.reduce(joinBlocks),
  );
}
