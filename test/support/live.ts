import { memoryBackend } from "../../local/backend.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings.js";
import { randomOf } from "./random.js";
import { hastyHost, Rig, tableWith } from "./rig.js";

export const configOf = (type) => ({
  watermark: { type, delay: "1m" },
  pipelines: { p: { key: "user", time: "ts", window: { type: "session", gap: "2m" } } },
});

/** A deployed stack's settings under live traffic, second by second. Writes of keys that `isFailing` picks throw. */
export class Live extends Rig {
  readonly sent = [];
  readonly latencies = [];
  readonly results = [];
  readonly random = randomOf(4);
  isIngesting = true;
  isFailing = () => false;

  constructor(type) {
    const host = hastyHost();
    const memory = memoryBackend(host);
    const table = tableWith(memory.table, {
      put: (item, expected) =>
        this.isFailing(item) ? Promise.reject(new Error("throttled")) : memory.table.put(item, expected),
    });
    super(configOf(type), { host, backend: { ...memory, table }, settings: DEFAULT_SETTINGS, batchSize: 30 });
    this.config = configOf(type);
  }

  /** Forty users, so that a user's pauses are now shorter and now longer than the gap. */
  async go(duration, eventsPerSecond = 0) {
    const { host, random, stack } = this;
    for (const until = host.clock + duration; host.clock < until; ) {
      host.clock += SECOND;
      for (let left = eventsPerSecond; left >= 1 || random.chance(left); left--) await this.emit(random.int(1, 40));
      if (host.clock % MINUTE === 0) await stack.sweep();
      if (this.isIngesting && host.clock % (2 * SECOND) === 0) await stack.pollInput();
      await stack.pollWork();
      for (const result of await this.take("results")) {
        this.results.push(result);
        this.latencies.push(host.clock - Date.parse(result.end));
      }
    }
  }

  emit(user) {
    this.sent.push({ user, ts: this.host.clock });
    return this.producer.send(this.sent.slice(-1));
  }
}
