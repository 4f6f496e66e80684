import { bisect } from "../core/base/collections.js";
import type { Window } from "../core/machine/state.js";

export const WINDOWS_PER_PAGE = 256;

/**
 * A key's windows in order of start, cut into pages. In one list, a window added at the front would move all the
 * others, and a file that runs newest first would take quadratic time. Windows with equal starts share a page.
 */
export class WindowPages {
  private readonly pages: Window[][];

  constructor(windows: Window[]) {
    this.pages = [windows];
  }

  /** One page, to change in place, with every window that starts from `from` to `to`, and the last before them. */
  around(from: number, to: number): Window[] {
    this.halve(this.pageOf(from));
    const [first, last] = [this.pageOf(from), this.pageOf(to)];
    const page = this.pages[first]!;
    if (last > first)
      for (const next of this.pages.splice(first + 1, last - first)) for (const one of next) page.push(one);
    return page;
  }

  all(): Window[] {
    return this.pages.flat();
  }

  private pageOf(time: number): number {
    return Math.max(0, bisect(this.pages, (page) => page[0]!.start > time) - 1);
  }

  private halve(at: number): void {
    const page = this.pages[at]!;
    if (page.length <= WINDOWS_PER_PAGE) return;
    const middle = page[page.length >> 1]!.start;
    const cut = bisect(page, ({ start }) => start >= middle) || bisect(page, ({ start }) => start > middle);
    if (cut < page.length) this.pages.splice(at + 1, 0, page.splice(cut));
  }
}
