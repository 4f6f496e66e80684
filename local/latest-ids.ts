/** A message that is sent again follows its first sending closely. */
const IDS_REMEMBERED = 100_000;

/** Tells a repeated message from a new one, in bounded memory. It knows at least the latest `count` ids. */
export class LatestIds {
  private newer = new Set<string>();
  private older = new Set<string>();

  constructor(private readonly count = IDS_REMEMBERED) {}

  /** Also remembers the id. */
  isNew(id: string): boolean {
    if (this.newer.has(id) || this.older.has(id)) return false;
    if (this.newer.add(id).size === this.count) [this.older, this.newer] = [this.newer, new Set()];
    return true;
  }

  clear(): void {
    this.newer.clear();
    this.older.clear();
  }
}
