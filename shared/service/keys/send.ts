// Sends results and rejects. Two timers may lead an invocation to the same outbox, so it sends no id twice.
// A refusal is returned and not thrown. The caller must keep each entry that was refused.

import { uniqBy } from "es-toolkit";
import { toJsonText } from "../../core/events/json.js";
import { sendAll } from "../../ports/queue/queue.js";
import { maySend, type Services } from "../invocation/services.js";
import { SLICE_TIME } from "../settings/durations.js";

type Body = { id: string; pipeline: string | null; key?: unknown };

/** Answers with the entries that could not be sent, and why. */
export async function send<Entry>(
  services: Services,
  queue: "results" | "rejects",
  entries: Entry[],
  bodyOf: (entry: Entry) => Body,
): Promise<Map<Entry, unknown>> {
  const { sends } = services;
  const fresh = uniqBy(entries.map(bodyOf), ({ id }) => id).filter(({ id }) => !sends.has(id));
  const sending = sendBodies(services, queue, fresh);
  for (const { id } of fresh) sends.set(id, sending);
  const failures = new Map<Entry, unknown>();
  for (const entry of entries) {
    const { id } = bodyOf(entry);
    const errors = await sends.get(id);
    if (errors?.has(id)) failures.set(entry, errors.get(id));
  }
  return failures;
}

async function sendBodies(
  services: Services,
  queue: "results" | "rejects",
  bodies: Body[],
): Promise<Map<string, unknown>> {
  const { queues, host, unresponsive } = services;
  if (unresponsive.has(queue)) return new Map(bodies.map(({ id }) => [id, unresponsive.get(queue)]));
  const messages = bodies.map((body) => ({
    id: body.id,
    group: JSON.stringify([body.pipeline, body.key]),
    body: toJsonText(body),
  }));
  const startedAt = host.now();
  const failures = await sendAll(queues[queue], host, messages, () => !maySend(services));
  // A queue that times out would otherwise take, slice after slice, the time that the other work needs.
  const [firstError] = failures.values();
  if (failures.size > 0 && host.now() > startedAt + SLICE_TIME) unresponsive.set(queue, firstError);
  return new Map([...failures].map(([{ id }, error]) => [id, error]));
}
