import { bisect, maxOf, minOf } from "../../shared/core/base/collections.js";
import { formatDuration } from "../../shared/core/base/duration.js";
import type { Key, Result } from "../../shared/core/base/outputs.js";
import type { Pipeline } from "../../shared/core/config/plan.js";
import { asText } from "../../shared/core/events/json.js";
import type { Parsed } from "../../shared/core/events/parse.js";
import { previewer } from "../input/preview.js";
import type { Bar, PipelineData, Span } from "./data.js";
import { DURATION_STEPS, pausesOf } from "./pauses.js";

const TIMELINE_KEYS = 25;
/** About the chart's width in pixels, halved. */
const TIMELINE_STEPS = 500;
const SIZE_STEPS = [1, 2, 3, 4, 5, 10, 20, 50, 100, 200, 500, 1000, 10_000];

class Histogram {
  private readonly counts: number[];

  constructor(private readonly upperBounds: number[]) {
    this.counts = new Array(upperBounds.length + 1).fill(0);
  }

  add(value: number): void {
    this.counts[bisect(this.upperBounds, (bound) => value <= bound)]!++;
  }

  bars(show: (bound: number) => string): Bar[] {
    const { upperBounds: bounds, counts } = this;
    const labelAt = (at: number) => {
      if (at === bounds.length) return `> ${show(bounds[at - 1]!)}`;
      return at === 0 || bounds[at] === bounds[at - 1]! + 1 ? show(bounds[at]!) : `≤ ${show(bounds[at]!)}`;
    };
    return counts.slice(0, counts.findLastIndex(Boolean) + 1).map((count, at) => [labelAt(at), count]);
  }
}

function listFor(lists: Map<string, number[]>, key: Key): number[] {
  const text = key === null ? "(all)" : asText(key);
  if (!lists.has(text)) lists.set(text, []);
  return lists.get(text)!;
}

/** Gathers what the report shows of one pipeline. */
export class Tally {
  readonly addEvent: (event: Parsed) => void = () => {};
  private readonly times = new Map<string, number[]>();
  /** Per key: each window's first, last and count, end to end. */
  private readonly windows = new Map<string, number[]>();
  private readonly durations = new Histogram([0, ...DURATION_STEPS]);
  private readonly sizes = new Histogram(SIZE_STEPS);
  private total = 0;

  constructor(private readonly pipeline: Pipeline) {
    if (pipeline.type === "session" && pipeline.from === undefined) {
      this.addEvent = previewer(pipeline, ({ key, time }) => listFor(this.times, key).push(time));
    }
  }

  addResult({ key, first, durationMs, count, timing }: Result): void {
    if (timing !== "on_time") return;
    const start = Date.parse(first);
    listFor(this.windows, key).push(start, start + durationMs, count);
    this.durations.add(durationMs);
    this.sizes.add(count);
    this.total++;
  }

  data(): PipelineData {
    const { name, spec } = this.pipeline;
    return {
      name,
      noun: spec.window.type === "session" ? "session" : "window",
      windows: this.total,
      keys: this.windows.size,
      durations: this.durations.bars(formatDuration),
      sizes: this.sizes.bars(String),
      timeline: this.timeline(),
      pauses:
        spec.window.type === "session" && this.times.size > 0 ? pausesOf(this.times.values(), spec.window) : undefined,
    };
  }

  private timeline(): PipelineData["timeline"] {
    const busiest = [...this.windows].sort(([, a], [, b]) => b.length - a.length).slice(0, TIMELINE_KEYS);
    const rows = busiest.map(([key, flat]) => {
      const spans = Array.from(
        { length: flat.length / 3 },
        (_, at): Span => [flat[3 * at]!, flat[3 * at + 1]!, flat[3 * at + 2]!, 1],
      );
      return { key: key.slice(0, 200), spans: spans.sort((a, b) => a[0] - b[0]) };
    });
    const extent = maxOf(rows, ({ spans }) => spans.at(-1)![1]) - minOf(rows, ({ spans }) => spans[0]![0]);
    return rows.map(({ key, spans }) => ({
      key,
      spans: spans.length > TIMELINE_STEPS ? joinClose(spans, extent / TIMELINE_STEPS) : spans,
    }));
  }
}

function joinClose(spans: Span[], distance: number): Span[] {
  const joined: Span[] = [];
  for (const span of spans) {
    const last = joined.at(-1);
    if (!last || span[0] - last[1] > distance) joined.push(span);
    else joined[joined.length - 1] = [last[0], Math.max(last[1], span[1]), last[2] + span[2], last[3] + 1];
  }
  return joined;
}
