// Tells an outage from a fault of the work itself, and makes the table's calls wait out throttling until a deadline.
// The SDK alone gives up after a few tries. Any write may be sent twice, and callers must allow for that.

import { type Host, UnavailableError } from "../../ports/host.js";
import type { Table } from "../../ports/table/table.js";

interface ServiceError {
  name?: string;
  code?: string;
  $metadata?: { httpStatusCode?: number };
}

const isThrottle = (error: unknown) =>
  /Throttl|ProvisionedThroughputExceeded|RequestLimitExceeded/.test((error as ServiceError | undefined)?.name ?? "");

/** Whether an error says, by itself, that the service and not the work is at fault. */
export function isOutage(error: unknown): boolean {
  const { name, code = "", $metadata } = (error ?? {}) as ServiceError;
  const isNetwork = name === "TimeoutError" || /^(ECONN|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|E\w+UNREACH)/.test(code);
  return error instanceof UnavailableError || isThrottle(error) || isNetwork || ($metadata?.httpStatusCode ?? 0) >= 500;
}

/** The deadline ends the tries sooner than this, except on a pretend clock that stands still. */
const THROTTLED_TRIES = 150;
const BROKEN_TRIES = 3;
const LONGEST_WAIT = 1000;

export function withRetries(table: Table, host: Host, until: number): Table {
  async function retrying<Reply>(call: () => Promise<Reply>): Promise<Reply> {
    for (let tries = 1; ; tries++) {
      try {
        return await call();
      } catch (error) {
        const allowed = isThrottle(error) ? THROTTLED_TRIES : isOutage(error) ? BROKEN_TRIES : 1;
        if (tries >= allowed || host.now() >= until) throw error;
        await host.sleep(host.random() * Math.min(LONGEST_WAIT, 25 * 2 ** tries));
        if (host.now() >= until) throw error;
      }
    }
  }
  return {
    get: (keys, options) => retrying(() => table.get(keys, options)),
    put: (item, expected) => retrying(() => table.put(item, expected)),
    delete: (key, expected) => retrying(() => table.delete(key, expected)),
    list: (pk, range) => retrying(() => table.list(pk, range)),
    due: (query) => retrying(() => table.due(query)),
  };
}
