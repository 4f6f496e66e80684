import { PlanWatch } from "../shared/batch/plan-watch.js";
import { requestWatermark } from "../shared/client/operations.js";
import { MAX_SENT_EVENT_BYTES } from "../shared/client/producer.js";
import type { Reject, Result } from "../shared/core/base/outputs.js";
import { type Plan, soleRootOf } from "../shared/core/config/plan.js";
import { parseBody, tooLong } from "../shared/core/events/parse.js";
import { rejectUnreadable } from "../shared/core/events/reject.js";
import { formatOrigin, ORIGIN_ATTRIBUTE } from "../shared/ports/queue/attributes.js";
import { sendOrThrow } from "../shared/ports/queue/queue.js";
import { updateControl } from "../shared/service/items/control.js";
import { record } from "../shared/service/pipelines/record.js";
import { PretendHost, pretendBackend } from "./pretend.js";
import { planMoves } from "./script.js";
import { LocalStack } from "./stack.js";

export type StepOutput = { step: number } & ({ result: Result } | { reject: Reject });

/** Plays a script through the real handlers on a pretend clock. After each step all due work runs to the end. */
export async function* playScript(
  plan: Plan,
  steps: readonly unknown[],
  { local = false, onWarning }: { local?: boolean; onWarning(text: string): void },
): AsyncGenerator<StepOutput> {
  const moves = planMoves(steps, plan, Date.now());
  const watch = new PlanWatch(plan.pipelines, onWarning);
  const host = new PretendHost(moves[0]?.clock ?? Date.now());
  const backend = await pretendBackend(host, local);
  try {
    const stack = new LocalStack({ plan, backend, host });
    const access = stack.dependencies;
    // The script's pipelines have been running all along, so the watermark applies to their first event too.
    await updateControl(access, (control) => record(access, control, plan.pipelines));
    if (plan.watermark.type === "clock") await stack.settle();

    let highest = -Infinity;
    for (const [step, { clock, body, watermark }] of moves.entries()) {
      host.clock = clock;
      if (watermark !== undefined && watermark > highest) {
        highest = watermark;
        await requestWatermark(access, watermark);
      }
      if (body !== undefined && Buffer.byteLength(body) > MAX_SENT_EVENT_BYTES) {
        yield { step, reject: rejectUnreadable(tooLong(body), soleRootOf(plan)) };
      } else if (body !== undefined) {
        for (const event of parseBody(body)) watch.event(event);
        const origin = formatOrigin({ source: `step-${step}`, sentAt: step, position: 0, shift: 0 });
        await sendOrThrow(backend.queues.input, host, [
          { body: body || " ", attributes: { [ORIGIN_ATTRIBUTE]: origin } },
        ]);
      }
      await stack.settle();
      for (const result of await takeInOrder<Result>(stack, "results", (one) => [
        one.end,
        one.start,
        one.pipeline,
        one.key,
      ])) {
        watch.result(result);
        yield { step, result };
      }
      for (const reject of await takeInOrder<Reject>(stack, "rejects", (one) => [
        one.reason,
        one.pipeline,
        one.event,
      ])) {
        yield { step, reject };
      }
    }
    watch.finish();
  } finally {
    await backend.close();
  }
}

/** A queue has no order, and a script should print the same every time. */
async function takeInOrder<Body>(stack: LocalStack, queue: "results" | "rejects", orderOf: (body: Body) => unknown[]) {
  const entries: [order: string, body: Body][] = [];
  for await (const bodies of stack.take<Body>(queue)) {
    for (const body of bodies) entries.push([JSON.stringify(orderOf(body)), body]);
  }
  return entries.sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0)).map(([, body]) => body);
}
