import type { Listener } from "../shared/batch/runner.js";
import { Producer, sendable } from "../shared/client/producer.js";
import { END_OF_TIME } from "../shared/core/base/limits.js";
import type { Counts, Reject, Result } from "../shared/core/base/outputs.js";
import { type Plan, soleRootOf } from "../shared/core/config/plan.js";
import { type Parsed, Unreadable } from "../shared/core/events/parse.js";
import { rejectUnreadable } from "../shared/core/events/reject.js";
import { updateControl } from "../shared/service/items/control.js";
import type { Backend } from "./backend.js";
import { LatestIds } from "./latest-ids.js";
import { PretendHost, pretendBackend } from "./pretend.js";
import { LocalStack } from "./stack.js";

/** A larger load means fewer writes per key, and more memory. */
const EVENTS_PER_LOAD = 50_000;

/** A file's run through the real handlers, DynamoDB and SQS. The clock stands still, so no invocation runs out of time. */
export class LocalRun {
  private readonly stack: LocalStack;
  private readonly producer: Producer;
  private readonly pending: unknown[] = [];
  /** A stack sends each result and reject at least once. */
  private readonly seen = new LatestIds();

  static async start(plan: Plan, listener: Listener): Promise<LocalRun> {
    const host = new PretendHost(Date.now());
    return new LocalRun(plan, listener, host, await pretendBackend(host, true));
  }

  private constructor(
    private readonly plan: Plan,
    private readonly listener: Listener,
    private readonly host: PretendHost,
    private readonly backend: Backend,
  ) {
    this.stack = new LocalStack({ plan, backend, host });
    this.producer = new Producer(backend.queues.input, host, { replay: { source: "file", shift: 0 } });
  }

  get counts(): Counts {
    return this.stack.counts;
  }

  push(parsed: Parsed, line: number): void {
    const event = sendable(parsed);
    if (event instanceof Unreadable) {
      this.counts.rejected++;
      this.listener.reject(rejectUnreadable(event, soleRootOf(this.plan), line));
    } else this.pending.push(event);
  }

  async catchUp(): Promise<void> {
    const isStreaming = this.plan.watermark.type !== "manual";
    if (!isStreaming && this.pending.length < EVENTS_PER_LOAD) return;
    this.host.clock = Date.now();
    await this.load();
    if (isStreaming) await this.settle();
  }

  async finish(): Promise<void> {
    await this.load();
    await updateControl(this.stack.dependencies, (control) => {
      control.requested = { watermark: END_OF_TIME, at: this.host.now() };
    });
    await this.settle();
  }

  close(): Promise<void> {
    return this.backend.close();
  }

  private async load(): Promise<void> {
    await this.producer.send(this.pending.splice(0));
    await this.stack.drain();
  }

  private async settle(): Promise<void> {
    await this.stack.settle();
    for await (const results of this.stack.take<Result>("results"))
      for (const result of results) if (this.isNew(result)) this.listener.result(result);
    for await (const rejects of this.stack.take<Reject>("rejects"))
      for (const reject of rejects) if (this.isNew(reject)) this.listener.reject(reject);
  }

  private isNew({ id }: Result | Reject): boolean {
    return id === undefined || this.seen.isNew(id);
  }
}
