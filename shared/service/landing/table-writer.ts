import type { Result } from "../../core/base/outputs.js";
import type { Host } from "../../ports/host.js";
import type { Rows } from "../../ports/landing/rows.js";
import { pipelineRowOf, rowsOf } from "./result-rows.js";

/** Lands results in the results table. Usually that is one write each. */
export class TableWriter {
  private readonly noted = new Map<string, Promise<void>>();

  constructor(
    private readonly rows: Rows,
    private readonly host: Host,
    /** In milliseconds from landing. Without it, results are kept for good. */
    private readonly retention?: number,
  ) {}

  /** The last write makes the result show and hides what it replaces, so a crash before it changes nothing. */
  async write(result: Result): Promise<void> {
    await this.notePipeline(result);
    const keptUntil = this.retention === undefined ? undefined : this.host.now() + this.retention;
    for (const row of rowsOf(result, keptUntil)) await this.rows.put(row);
  }

  private async notePipeline(result: Result): Promise<void> {
    const row = pipelineRowOf(result);
    const written = this.noted.get(row.sk) ?? this.rows.put(row);
    this.noted.set(row.sk, written);
    try {
      await written;
    } catch (error) {
      this.noted.delete(row.sk);
      throw error;
    }
  }
}
