import type { Result } from "../core/base/outputs.js";

export interface Change<R> {
  /** False for a result seen before, or one that was replaced before it came. */
  isNew: boolean;
  /** Results that stood until now, and that this one supersedes. */
  retracted: R[];
}

/** Keeps the results that stand, whatever the order of delivery and however often one is sent. In memory. */
export class ResultLedger<R extends Pick<Result, "id" | "replaces"> = Result> {
  private readonly standing = new Map<string, R>();
  private readonly replaced = new Set<string>();

  add(result: R): Change<R> {
    const retracted: R[] = [];
    // Even a result that is itself replaced must retract its own forerunners.
    for (const id of result.replaces) {
      const earlier = this.standing.get(id);
      if (earlier) retracted.push(earlier);
      this.standing.delete(id);
      this.replaced.add(id);
    }
    const isNew = !this.standing.has(result.id) && !this.replaced.has(result.id);
    if (isNew) this.standing.set(result.id, result);
    return { isNew, retracted };
  }

  get results(): R[] {
    return [...this.standing.values()];
  }
}
