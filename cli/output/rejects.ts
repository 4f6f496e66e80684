import { closeSync, writeFileSync } from "node:fs";
import type { Reject, RejectReason } from "../../shared/core/base/outputs.js";
import { counted, grouped, say } from "./terminal.js";

export { openOutput } from "./files.js";

const SHOWN = 5;

/** Counts rejects by reason, and writes them to a file or keeps the first few to show. */
export class RejectLog {
  readonly byReason = new Map<RejectReason, number>();
  total = 0;
  private readonly examples: Reject[] = [];
  private pending = "";

  constructor(private readonly file?: number) {}

  add(reject: Reject): void {
    const before = this.byReason.get(reject.reason) ?? 0;
    this.byReason.set(reject.reason, before + 1);
    this.total++;
    // With a file, one of each reason is still shown, since its detail names the fix.
    if (before === 0 || (this.file === undefined && this.examples.length < SHOWN)) this.examples.push(reject);
    if (this.file !== undefined) this.pending += `${JSON.stringify(reject)}\n`;
  }

  flush(): void {
    if (this.file !== undefined && this.pending !== "") writeFileSync(this.file, this.pending);
    this.pending = "";
  }

  /** Closes the file, and shows the examples. */
  close(show = say): void {
    this.flush();
    if (this.file !== undefined) closeSync(this.file);
    for (const { line, reason, detail } of this.examples) show(`${line ? `line ${line}: ` : ""}${reason}: ${detail}`);
  }

  get summary(): string {
    const reasons = [...this.byReason].map(([reason, count]) => `${grouped(count)} ${reason}`).join(", ");
    return counted(this.total, "reject") + (reasons && ` (${reasons})`);
  }
}
