import FlatQueue from "flatqueue";

/** However long a key's window stays open, so many of its newest ids are remembered. */
export const IDS_KEPT = 50_000;

/** The ids of one key's events in a stream, in bounded memory. */
export class RecentIds {
  /** Whether an event before this time is a duplicate can no longer be told. */
  knownFrom = -Infinity;
  private readonly identities = new Set<string>();
  private readonly byTime = new FlatQueue<string>();
  private trimAt = 2 * IDS_KEPT;

  has(identity: string): boolean {
    return this.identities.has(identity);
  }

  /** Ids from `settled` on are never dropped to make room, since events may still come for those times. */
  add(identity: string, time: number, settled: number): void {
    this.identities.add(identity);
    this.byTime.push(identity, time);
    if (this.identities.size < this.trimAt) return;
    const oldestKept = Float64Array.from(this.byTime.values.slice(0, this.byTime.length)).sort().at(-IDS_KEPT)!;
    this.knownFrom = Math.max(this.knownFrom, Math.min(oldestKept, settled));
    this.forgetBefore(this.knownFrom);
    this.trimAt = 2 * Math.max(IDS_KEPT, this.identities.size);
  }

  forgetBefore(time: number): void {
    while ((this.byTime.peekValue() ?? Infinity) < time) this.identities.delete(this.byTime.pop()!);
  }
}
