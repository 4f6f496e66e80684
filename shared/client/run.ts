import { streamPlan, wholeInputPlan } from "../batch/file-plan.js";
import { PlanWatch } from "../batch/plan-watch.js";
import { type Listener, Runner } from "../batch/runner.js";
import type { Counts, Reject, Result } from "../core/base/outputs.js";
import type { ResultOf } from "../core/config/define.js";
import type { Plan } from "../core/config/plan.js";
import type { AnyConfig } from "../core/config/types.js";
import { prunedText } from "../core/events/json.js";
import { checkEvent, type Parsed, parseEvent, Unreadable } from "../core/events/parse.js";
import { withIntervalFiles } from "../ports/files/interval-file.js";

export type Events = Iterable<unknown> | AsyncIterable<unknown>;

export type Output<R = Result> = { result: R; reject?: undefined } | { reject: Reject; result?: undefined };

/** Events pass through JSON, as they would through a queue, so that a Date or a getter behaves as when deployed. */
export function asSent(event: unknown): Parsed {
  const checked = checkEvent(event);
  return checked instanceof Unreadable ? checked : parseEvent(prunedText(event));
}

export interface StreamOptions {
  /**
   * Told of each field that the config names and that no event had, which is often a misspelling.
   * @default none
   */
  readonly onWarning?: (text: string) => void;
}

async function* play(
  plan: Plan,
  events: Events,
  { onWarning = () => {} }: StreamOptions,
): AsyncGenerator<Output, Counts> {
  const outputs: Output[] = [];
  const watch = new PlanWatch(plan.pipelines, onWarning, plan.watermark.type !== "manual");
  const listener: Listener = {
    result(result) {
      watch.result(result);
      outputs.push({ result });
    },
    reject: (reject) => outputs.push({ reject }),
  };
  const runner = new Runner(plan, listener, Date.now());
  let tickedAt = Date.now();
  for await (const event of events) {
    if (Date.now() - tickedAt >= 100) {
      tickedAt = Date.now();
      runner.tick(tickedAt);
    }
    runner.push(watch.event(asSent(event)));
    if (outputs.length > 0) yield* outputs.splice(0);
  }
  for (const _ of runner.finish()) yield* outputs.splice(0);
  watch.finish();
  return runner.counts;
}

/** Turns events into results, in memory. All events count as on time, in any order. */
export async function run<C extends AnyConfig>(
  config: C,
  events: Events,
): Promise<{ results: ResultOf<C>[]; rejects: Reject[]; counts: Counts; warnings: string[] }> {
  const results: Result[] = [];
  const rejects: Reject[] = [];
  const warnings: string[] = [];
  const outputs = play(wholeInputPlan(withIntervalFiles(config)), events, { onWarning: (text) => warnings.push(text) });
  for (;;) {
    const { done, value } = await outputs.next();
    if (done) return { results: results as ResultOf<C>[], rejects, counts: value, warnings };
    if (value.result) results.push(value.result);
    else rejects.push(value.reject);
  }
}

/** Follows an `event` watermark and yields results as windows close, holding only the open ones. */
export const stream = <C extends AnyConfig>(config: C, events: Events, options: StreamOptions = {}) =>
  play(streamPlan(withIntervalFiles(config)), events, options) as AsyncGenerator<Output<ResultOf<C>>, Counts>;
