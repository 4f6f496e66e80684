import * as first from "../fixtures/release-0.1.0/handlers.mjs";
import * as second from "../fixtures/release-0.2.0/handlers.mjs";

/** Each release's bundle, the format that it writes, and today's dependencies as it takes them. */
export const RELEASES = {
  "0.1.0": {
    bundle: first,
    format: 1,
    adapt: ({ table, settings: { shards, visibilityTimeout, sizes }, ...rest }) => ({
      ...rest,
      store: table,
      settings: { shards, visibilityTimeout, sizes },
    }),
  },
  "0.2.0": { bundle: second, format: 2, adapt: (dependencies) => dependencies },
};

/** A container of a release, over today's table, queues and host. */
export function releasedHandlers(config, dependencies, journal, version = "0.1.0") {
  const { bundle, adapt } = RELEASES[version];
  const adapted = adapt(dependencies);
  const own = {
    ...adapted,
    plan: bundle.createPlan(config),
    settings: { ...bundle.DEFAULT_SETTINGS, ...adapted.settings },
  };
  return { ingest: bundle.createIngestHandler(own, journal), sweep: bundle.createSweepHandler(own) };
}
