/** However long a key's window stays open, so many of its newest ids are remembered. */
export const IDS_KEPT = 50_000;

/** The ids of one key's events in a stream, in bounded memory. */
export class RecentIds {
  /** Whether an event before this time is a duplicate can no longer be told. */
  knownFrom = -Infinity;
  private readonly times = new Map<string, number>();
  private trimAt = 2 * IDS_KEPT;

  has(identity: string): boolean {
    return this.times.has(identity);
  }

  /** Ids from `settled` on are never dropped to make room, since events may still come for those times. */
  add(identity: string, time: number, settled: number): void {
    if (this.times.set(identity, time).size < this.trimAt) return;
    const oldestKept = Float64Array.from(this.times.values()).sort().at(-IDS_KEPT)!;
    this.knownFrom = Math.max(this.knownFrom, Math.min(oldestKept, settled));
    this.forgetBefore(this.knownFrom);
    this.trimAt = 2 * Math.max(IDS_KEPT, this.times.size);
  }

  forgetBefore(time: number): void {
    for (const [identity, own] of this.times) if (own < time) this.times.delete(identity);
  }
}
