import { closeSync, writeFileSync } from "node:fs";
import type { Reject, RejectReason } from "../../shared/core/base/outputs.js";
import { writing } from "./files.js";
import type { Place } from "./locate.js";
import { counted, grouped, say } from "./terminal.js";

const SHOWN = 5;

/** Counts rejects by reason, and writes them to a file or keeps the first few to show. */
export class RejectLog {
  readonly byReason = new Map<RejectReason, number>();
  total = 0;
  private readonly examples: (Reject & Partial<Place>)[] = [];
  private pending = "";

  constructor(
    private readonly file?: number,
    private readonly locate = (line: number): Place => ({ line }),
  ) {}

  add(raised: Reject): void {
    const reject = raised.line === undefined ? raised : { ...raised, ...this.locate(raised.line) };
    const before = this.byReason.get(reject.reason) ?? 0;
    this.byReason.set(reject.reason, before + 1);
    this.total++;
    // With a file, one of each reason is still shown, since its detail names the fix.
    if (before === 0 || (this.file === undefined && this.examples.length < SHOWN)) this.examples.push(reject);
    if (this.file !== undefined) this.pending += `${JSON.stringify(reject)}\n`;
  }

  flush(): void {
    const { file, pending } = this;
    if (file !== undefined && pending !== "") writing("The file of rejects", () => writeFileSync(file, pending));
    this.pending = "";
  }

  /** Closes the file, and shows the examples. */
  close(reword = (detail: string) => detail): void {
    this.flush();
    if (this.file !== undefined) closeSync(this.file);
    for (const { file, line, reason, detail } of this.examples)
      say(`${file === undefined ? "" : `${file} `}${line ? `line ${line}: ` : ""}${reason}: ${reword(detail)}`);
  }

  get summary(): string {
    const reasons = [...this.byReason].map(([reason, count]) => `${grouped(count)} ${reason}`).join(", ");
    return counted(this.total, "reject") + (reasons && ` (${reasons})`);
  }
}
