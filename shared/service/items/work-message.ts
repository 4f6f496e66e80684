// A message on the work queue. It is only a hint: the next sweep finds again whatever is dropped.

import { toJsonText } from "../../core/events/json.js";
import type { ItemKey } from "../../ports/table/table.js";
import type { TimerPartition } from "./timers.js";

export type WorkMessage =
  /** Items that an index has listed. */
  | { kind: "items"; keys: ItemKey[] }
  | { kind: "timers"; partition: TimerPartition; sks: string[] }
  /** A call to sweep between two scheduled sweeps. */
  | { kind: "wake" };

/** As released, since a deploy may find the last one's messages in the queue. */
type StoredWork =
  ItemKey[] | { shard: { pipelineId: string; trail: number; shard: number }; sks: string[] } | { wake: true };

function stored(message: WorkMessage): StoredWork {
  if (message.kind === "wake") return { wake: true };
  if (message.kind === "items") return message.keys.map(({ pk, sk }) => ({ pk, sk }));
  const { pipelineId, sealOffset, shard } = message.partition;
  return { shard: { pipelineId, trail: sealOffset, shard }, sks: message.sks };
}

export const encodeWork = (message: WorkMessage): string => toJsonText(stored(message));

export function decodeWork(body: string): WorkMessage {
  const message: StoredWork = JSON.parse(body);
  if (Array.isArray(message)) return { kind: "items", keys: message };
  if ("wake" in message) return { kind: "wake" };
  const { pipelineId, trail, shard } = message.shard;
  return { kind: "timers", partition: { pipelineId, sealOffset: trail, shard }, sks: message.sks };
}
