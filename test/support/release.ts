import {
  createIngestHandler,
  createPlan,
  createSweepHandler,
  DEFAULT_SETTINGS,
} from "../fixtures/release-0.1.0/handlers.mjs";

/** A container of the release that wrote format 1, over today's table, queues and host. */
export function releasedHandlers(config, { table, settings: { shards, visibilityTimeout, sizes }, ...rest }, journal) {
  const settings = { ...DEFAULT_SETTINGS, shards, visibilityTimeout, sizes };
  const dependencies = { ...rest, store: table, plan: createPlan(config), settings };
  return { ingest: createIngestHandler(dependencies, journal), sweep: createSweepHandler(dependencies) };
}
