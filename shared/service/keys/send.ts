import { toJsonText } from "../../core/events/json.js";
import { sendAll } from "../../ports/queue/queue.js";
import { maySend, type Services } from "../invocation/services.js";
import { SLICE_TIME } from "../settings/durations.js";

/** Sends results or rejects. Answers with the entries that could not be sent, and why. */
export async function send<Entry>(
  services: Services,
  queue: "results" | "rejects",
  entries: Entry[],
  bodyOf: (entry: Entry) => { id: string; pipeline: string | null; key?: unknown },
): Promise<Map<Entry, unknown>> {
  const { queues, host, unresponsive } = services;
  if (unresponsive.has(queue)) return new Map(entries.map((entry) => [entry, unresponsive.get(queue)]));
  const messages = entries.map((entry) => {
    const body = bodyOf(entry);
    return { entry, id: body.id, group: JSON.stringify([body.pipeline, body.key]), body: toJsonText(body) };
  });
  const startedAt = host.now();
  const failures = await sendAll(queues[queue], host, messages, () => !maySend(services));
  // A queue that times out would otherwise take, slice after slice, the time that the other work needs.
  const [firstError] = failures.values();
  if (failures.size > 0 && host.now() > startedAt + SLICE_TIME) unresponsive.set(queue, firstError);
  return new Map([...failures].map(([{ entry }, error]) => [entry, error]));
}
