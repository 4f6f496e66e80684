import { run } from "lull-sessions";
import { expect } from "vitest";
import { memoryBackend } from "../../local/backend.js";
import { MINUTE, SECOND } from "../../shared/core/base/duration.js";
import { DEFAULT_SETTINGS } from "../../shared/service/settings/settings.js";
import { randomOf } from "./random.js";
import { byId, hastyHost, Rig } from "./rig.js";

export const configOf = (watermark) => ({
  watermark: typeof watermark === "string" ? { type: watermark, delay: "1m" } : watermark,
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
  /** The table refuses every call. */
  isDown = false;

  constructor(watermark, settings) {
    const host = hastyHost();
    const memory = memoryBackend(host);
    const refusing = (name, refuses) => [
      name,
      async (...args) => {
        if (this.isDown || refuses?.(...args)) throw new Error("refused");
        return memory.table[name](...args);
      },
    ];
    const table = Object.fromEntries([
      ...["get", "delete", "list", "due"].map((name) => refusing(name)),
      refusing("put", (item) => this.isFailing(item)),
    ]);
    super(configOf(watermark), {
      host,
      backend: { ...memory, table },
      settings: { ...DEFAULT_SETTINGS, ...settings },
      batchSize: 30,
    });
  }

  /** Forty users, so that a user's pauses are now shorter and now longer than the gap. */
  async go(duration, eventsPerSecond = 0) {
    const { host, random } = this;
    for (const until = host.clock + duration; host.clock < until; ) {
      host.clock += SECOND;
      for (let left = eventsPerSecond; left >= 1 || random.chance(left); left--) await this.emit(random.int(1, 40));
      if (host.clock % MINUTE === 0) await this.stack.sweep().catch((error) => this.failures.push(error));
      if (this.isIngesting && host.clock % (2 * SECOND) === 0) await this.stack.pollInput();
      await this.stack.pollWork();
      for (const result of await this.take("results")) {
        this.results.push(result);
        this.latencies.push(host.clock - Date.parse(result.end));
      }
    }
  }

  /** After half an hour more: the sessions of a file run, each once, with no reject and no dead letter but `poisoned`. */
  async expectExact(poisoned = 0) {
    await this.go(30 * MINUTE);
    expect(await this.take("rejects")).toEqual([]);
    expect(this.backend.queues.deadLetters.waiting).toHaveLength(poisoned);
    expect(byId(this.results)).toEqual(byId((await run(this.config, this.sent)).results));
  }

  emit(user) {
    this.sent.push({ user, ts: this.host.clock });
    return this.producer.send(this.sent.slice(-1));
  }
}
