import type { DevLoop } from "../../local/dev-loop.js";
import { definitionsOnRecord } from "../../shared/client/inspect.js";
import { END_OF_TIME, START_OF_TIME } from "../../shared/core/base/limits.js";
import type { Key, Result } from "../../shared/core/base/outputs.js";
import type { Definition, Pipeline } from "../../shared/core/config/plan.js";
import { type Control, readControl } from "../../shared/service/items/control.js";
import { compose } from "./composer.js";
import { Happenings } from "./happenings.js";
import { OpenWindows } from "./open-windows.js";
import { aboutWindow, watermarkNote } from "./pipeline-words.js";
import { chooseRows, KEYS_SHOWN } from "./rows.js";
import { sampleEvent } from "./sample-event.js";
import { sendAndFollow } from "./send.js";
import type { LiveState, PipelineState } from "./state.js";

function watermarkOf({ pipelines }: Control, name: string): PipelineState["watermark"] {
  // After a reload that changed its key, a pipeline is on record twice.
  const namesakes = Object.values(pipelines).filter((one) => one.name === name);
  const { watermark = START_OF_TIME } = namesakes.find(({ retiredAt }) => !retiredAt) ?? namesakes[0] ?? {};
  return watermark < START_OF_TIME / 2 ? null : watermark > END_OF_TIME / 2 ? "end" : watermark;
}

/** The live page's side of a running stack: it gathers what the page shows, and sends what is typed there. */
export class Board {
  happenings = new Happenings();
  private readonly open: OpenWindows;
  /** The keys last sent from the page stay in view, however many others there are. */
  private favoured: Key[] = [];

  constructor(
    private readonly loop: DevLoop,
    private readonly runsHandlers: boolean,
  ) {
    this.open = new OpenWindows(loop.access);
  }

  clear(): void {
    this.happenings = new Happenings();
  }

  addResult(result: Result): void {
    this.happenings.addResult(result, this.pipelineNamed(result.pipeline));
  }

  /** Answers with a line for what became of each event. */
  send(text: string): Promise<string> {
    const { loop, runsHandlers } = this;
    return loop.alone(async () => {
      const { body, keys } = compose(text, loop.plan, loop.access.host.now());
      this.favoured = [...keys, ...this.favoured].slice(0, KEYS_SHOWN);
      const { lines, handled } = await sendAndFollow(loop, body, runsHandlers);
      this.happenings.eventsRead += handled;
      return lines.join("\n");
    });
  }

  /** Waits for the handlers, since in the middle of a flush the table says nothing that is worth showing. */
  state(search: string, problem: string | undefined): Promise<LiveState> {
    return this.loop.alone(async () => {
      const { access, plan, counts } = this.loop;
      const { since, eventsRead, rejectsByReason, byPipeline } = this.happenings;
      const [control, onRecord] = await Promise.all([readControl(access), definitionsOnRecord(access, plan)]);
      const names = new Set([...[...plan.pipelines, ...onRecord].map(({ name }) => name), ...byPipeline.keys()]);
      const pipelines = [...names].map(async (name) => ({
        ...(await this.pipelineState(
          name,
          onRecord.filter((one) => one.name === name),
          search,
        )),
        watermark: watermarkOf(control, name),
      }));
      const { filtered, duplicate, tooShort } = counts;
      const now = access.host.now();
      return {
        since,
        now,
        watermarkType: plan.watermark.type,
        watermarkNote: watermarkNote(plan, control, now),
        totals: { read: eventsRead, filtered, duplicate, tooShort, rejects: [...rejectsByReason] },
        search,
        pipelines: await Promise.all(pipelines),
        ...this.happenings.feeds(search),
        problem,
        runsHandlers: this.runsHandlers,
        sample: sampleEvent(plan),
      };
    });
  }

  private pipelineNamed(name: string): Pipeline | undefined {
    return this.loop.plan.pipelines.find((one) => one.name === name);
  }

  private async pipelineState(name: string, onRecord: Definition[], search: string) {
    const pipeline = this.pipelineNamed(name);
    const results = this.happenings.resultsOf(name, pipeline ?? onRecord[0]);
    const sources = {
      results,
      openKeys: await this.open.keys(onRecord),
      openWindowsOf: (key: Key) => this.open.of(onRecord, key),
    };
    return {
      name,
      about: pipeline ? aboutWindow(pipeline) : "no longer in the config; its windows still close",
      noun: results.rules.type === "session" ? ("session" as const) : ("window" as const),
      isDiscarding: results.rules.discarding,
      reported: results.totals,
      ...(await chooseRows(sources, { search, favoured: this.favoured })),
    };
  }
}
