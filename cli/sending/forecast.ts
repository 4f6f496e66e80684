import { rootWatermarks } from "../../shared/client/operations.js";
import { SECOND } from "../../shared/core/base/duration.js";
import { END_OF_TIME, START_OF_TIME } from "../../shared/core/base/limits.js";
import { noCounts, type Reject } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { isoTime } from "../../shared/core/events/iso-time.js";
import type { EventObject } from "../../shared/core/events/json.js";
import type { Reading } from "../../shared/core/events/reading.js";
import { sealsAt } from "../../shared/core/machine/timers.js";
import { generatedWatermark } from "../../shared/core/machine/watermark.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { counted } from "../output/terminal.js";

const WATERMARK_MAX_AGE = 10 * SECOND;

/** Events that one pipeline is unlikely to take, for one cause. */
interface Trouble {
  count: number;
  describe(events: string): string;
}

/** What the stack will make of the events that are sent. A queue takes anything, so "sent" alone would mislead. */
export class Forecast {
  private readonly troubles = new Map<string, Trouble>();
  private watermarks: Map<string, number> | undefined;
  private readAt = -Infinity;

  constructor(
    private readonly stack: TableAccess,
    private readonly plan: Plan,
    /** Given for a file that is known to be on time. */
    private readonly checked?: { shift: number },
  ) {}

  async add(events: EventObject[]): Promise<void> {
    const at = this.stack.host.now();
    if (!this.checked && at - this.readAt >= WATERMARK_MAX_AGE) {
      this.readAt = at;
      // A role that may only send cannot read the table.
      this.watermarks = await rootWatermarks(this.stack, this.plan).catch(() => this.watermarks);
    }
    const arrival = { source: "", sentAt: at, position: 0, tie: 0, at, shift: this.checked?.shift };
    for (const pipeline of this.plan.roots) {
      const sink = {
        counts: noCounts(),
        reading: (reading: Reading) => this.checked || this.checkTime(pipeline, reading, at),
        reject: ({ reason, detail }: Reject) =>
          this.note(pipeline, reason, (some) => `${some} will be rejected as ${reason}. ${detail}`),
      };
      for (const event of events) pipeline.read(event, arrival, sink);
    }
  }

  /** A line for each cause; none when all is well. */
  get warnings(): string[] {
    return [...this.troubles.values()].map(({ count, describe }) => describe(counted(count, "event")));
  }

  private checkTime(pipeline: Pipeline, { spans }: Reading, now: number): void {
    const sealedAt = sealsAt(pipeline, spans.at(-1)!.end);
    const watermark = this.watermarks?.get(pipeline.name) ?? START_OF_TIME;
    if (sealedAt <= watermark) this.note(pipeline, "behind", (some) => behind(some, watermark));
    else if (watermark === START_OF_TIME && sealedAt <= generatedWatermark(this.plan.watermark, now, undefined))
      this.note(pipeline, "old", racing);
  }

  private note({ name }: Pipeline, cause: string, describe: Trouble["describe"]): void {
    const key = `${cause} ${name}`;
    const trouble = this.troubles.get(key) ?? { count: 0, describe: (some) => `${name}: ${describe(some)}` };
    trouble.count++;
    this.troubles.set(key, trouble);
  }
}

const behind = (events: string, watermark: number) =>
  `${events} will be rejected as late, apart from duplicates and any that join a session still open. ` +
  `The watermark has reached ${watermark >= END_OF_TIME ? "the end" : isoTime(watermark)}. ` +
  "Pass --now to move the events' times to the present.";

const racing = (events: string) =>
  `${events} may be rejected as late, since the watermark follows the clock and their windows ended long ago. ` +
  "Pass --backfill to load history, or --now to move the events' times to the present.";
