import { listOpenKeys } from "../../shared/client/inspect.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import { END_OF_TIME, START_OF_TIME } from "../../shared/core/base/limits.js";
import type { Key } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import { type Control, readControl } from "../../shared/service/items/control.js";
import type { TableAccess } from "../../shared/service/items/format.js";
import { sampleEvent } from "./composer.js";
import type { Entry, Happening, LiveState, PipelineState } from "./state.js";

const ENTRIES_KEPT = 100;
const KEYS_SHOWN = 25;
const KEYS_FAVOURED = 10;

function aboutWindow({ spec: { window }, allowedLateness, from }: Pipeline): string {
  const gap = "gap" in window && typeof window.gap === "number" ? [`gap ${formatDuration(window.gap)}`] : [];
  const size = "size" in window ? [`size ${formatDuration(window.size)}`] : [];
  const lateness = allowedLateness > 0 ? [`allowed lateness ${formatDuration(allowedLateness)}`] : [];
  return [`${window.type} windows${from ? ` of ${from}` : ""}`, ...gap, ...size, ...lateness].join(", ");
}

function watermarkNote({ watermark }: Plan, { holds }: Control, now: number): string {
  if (Object.values(holds).some((until) => until > now)) return 'It is held now, until "lull watermark release".';
  if (watermark.type === "manual") return "Here it moves only when you set it.";
  const leader = watermark.type === "clock" ? "the clock" : "the newest event";
  return `Here it stays ${formatDuration(watermark.delay)} behind ${leader}.`;
}

function pipelineStates(plan: Plan, control: Control): PipelineState[] {
  const started = Object.values(control.pipelines);
  const names = new Set([...plan.pipelines, ...started].map(({ name }) => name));
  return [...names].map((name) => {
    const pipeline = plan.pipelines.find((one) => one.name === name);
    // After a reload that changed its key, a pipeline is on record twice.
    const namesakes = started.filter((one) => one.name === name);
    const { watermark = START_OF_TIME } = namesakes.find(({ retiredAt }) => !retiredAt) ?? namesakes[0] ?? {};
    return {
      name,
      about: pipeline ? aboutWindow(pipeline) : "no longer in the config; its windows still close",
      watermark: watermark < START_OF_TIME / 2 ? null : watermark > END_OF_TIME / 2 ? "end" : watermark,
    };
  });
}

/** Keeps what has lately happened, and gathers what the live page shows. */
export class Board {
  private entries: Entry[] = [];
  private count = 0;
  private favoured: Key[] = [];

  add(happening: Happening): void {
    if (this.entries.push({ ...happening, number: ++this.count, at: Date.now() }) > ENTRIES_KEPT) this.entries.shift();
  }

  /** Keeps these keys in view, however many others are open. */
  favour(keys: Key[]): void {
    this.favoured = [...keys, ...this.favoured].slice(0, KEYS_FAVOURED);
  }

  clear(): void {
    this.entries = [];
  }

  async state(access: TableAccess, plan: Plan, problem: string | undefined): Promise<LiveState> {
    const [control, { keys, hasMore }] = await Promise.all([
      readControl(access),
      listOpenKeys(access, { limit: KEYS_SHOWN, plan, first: this.favoured }),
    ]);
    const now = access.host.now();
    return {
      now,
      watermarkType: plan.watermark.type,
      watermarkNote: watermarkNote(plan, control, now),
      pipelines: pipelineStates(plan, control),
      open: keys.flat(),
      hasMoreKeys: hasMore,
      entries: this.entries,
      problem,
      sampleEvent: sampleEvent(plan),
    };
  }
}
