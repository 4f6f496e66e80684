import { chunk } from "es-toolkit";
import { memoryBackend } from "../../local/backend.js";
import { meteredTable, noUsage } from "../../local/cost/meter.js";
import { HOUR } from "../../shared/core/base/duration.js";
import { hastyHost, manual, Rig } from "./rig.js";

export const WORKLOADS = {
  "count and sum": { total: { sum: "n" } },
  "with list and distinct": { total: { sum: "n" }, seen: { list: "n" }, different: { countDistinct: "n" } },
};

const MEASURED = 2000;

/** Read and write units, averaged over a session's last events, which come one per batch to a fresh container. */
export async function unitsPerEvent(workload, size) {
  const host = hastyHost();
  const [memory, usage] = [memoryBackend(host), noUsage()];
  const config = manual({ aggregates: WORKLOADS[workload] });
  const backend = { ...memory, table: meteredTable(memory.table, usage) };
  const rig = new Rig(config, { host, backend, settings: { watermarkMaxAge: HOUR } });
  const events = Array.from({ length: size }, (_, n) => ({ user: "a", n, ts: n }));
  for (const batch of chunk(events.slice(0, -MEASURED), 500)) await rig.ingest(batch);
  rig.deploy(config);
  Object.assign(usage, noUsage());
  for (const event of events.slice(-MEASURED)) await rig.ingest([event]);
  return (usage.writeUnits + usage.readUnits) / Math.min(size, MEASURED);
}
