import type { HttpRequest } from "./http.js";

// What the browser clients load before they start. Left to themselves, they would also report to their vendors.

/** For `@segment/analytics-next`, which learns here where to send events. */
export const segmentSettings = (writeKey: string, { host, protocol }: HttpRequest) => ({
  integrations: { "Segment.io": { apiKey: writeKey, apiHost: `${host}/v1`, protocol } },
  metrics: { sampleRate: 0, host: `${host}/v1` },
});

/** For `@rudderstack/analytics-js`. */
export const RUDDERSTACK_SETTINGS = {
  source: {
    id: "lull",
    enabled: true,
    config: { statsCollection: { errors: { enabled: false }, metrics: { enabled: false } } },
    destinations: [],
  },
};
