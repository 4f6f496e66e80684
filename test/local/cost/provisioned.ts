import { mapValues, sum } from "es-toolkit";
import { MeteredStack } from "../../../local/cost/metered.js";
import { MINUTE, SECOND } from "../../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../../shared/service/settings/settings.js";

/** DynamoDB saves this many seconds of unused capacity. */
const SAVED_SECONDS = 300;
/** Auto scaling looks at two minutes, and takes a few more to act. */
const SCALING = { looksAt: 2, everyMinutes: 5, headroom: 10 };

/** Read or write capacity. With a `targetUse`, it scales up as auto scaling would at its slowest. */
function capacityOf(floor, start, targetUse) {
  let [units, saved, savedAt, scaledAt] = [floor, floor * SAVED_SECONDS, start, 0];
  const usedByMinute = [];
  const minuteOf = (now) => Math.floor((now - start) / MINUTE);
  return {
    spend(amount, now) {
      saved -= amount;
      usedByMinute[minuteOf(now)] = (usedByMinute[minuteOf(now)] ?? 0) + amount;
    },
    /** The units that can be spent now. */
    room(now) {
      saved = Math.min(units * SAVED_SECONDS, saved + (units * (now - savedAt)) / SECOND);
      savedAt = now;
      if (targetUse && minuteOf(now) >= scaledAt + SCALING.everyMinutes) {
        const used = sum(usedByMinute.slice(scaledAt, scaledAt + SCALING.looksAt).flat()) / (SCALING.looksAt * 60);
        units = Math.min(floor * SCALING.headroom, Math.max(units, used / targetUse));
        scaledAt = minuteOf(now);
      }
      return saved;
    },
  };
}

/** A metered stack whose table throttles beyond `{ read, write }` units a second. It keeps its results and their waits. */
export function provisionedStack(plan, start, { read, write, targetUse }, options) {
  const capacities = { readUnits: capacityOf(read, start, targetUse), writeUnits: capacityOf(write, start, targetUse) };
  const played = { results: [], throttles: 0 };
  function roomFor(unit) {
    const room = capacities[unit].room(stack.clock.now());
    if (room > 0) return room;
    played.throttles++;
    throw Object.assign(new Error("Throttled."), { name: "ProvisionedThroughputExceededException" });
  }
  const throttled = (table) => ({
    ...mapValues(
      { put: "writeUnits", delete: "writeUnits", list: "readUnits", due: "readUnits" },
      (unit, name) =>
        async (...args) => {
          roomFor(unit);
          return table[name](...args);
        },
    ),
    // A read of many keys fails only if it can read none of them.
    async get(keys, readOptions) {
      const allowed = Math.ceil(roomFor("readUnits"));
      return { ...(await table.get(keys.slice(0, allowed), readOptions)), unprocessed: keys.slice(allowed) };
    },
  });
  const stack = new MeteredStack(plan, start, {
    ...options,
    settings: { outageAfter: DEFAULT_SETTINGS.outageAfter, ...options.settings },
    wrapTable: throttled,
    onCharge: ({ unit, amount }, _by, now) => capacities[unit]?.spend(amount, now),
    onResult: (result, sentAt) => played.results.push({ result, sentAt, wait: sentAt - Date.parse(result.end) }),
  });
  return Object.assign(played, { stack });
}
