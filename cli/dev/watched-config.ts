import { statSync } from "node:fs";
import { SECOND } from "../../shared/core/base/duration.js";
import { messageOf } from "../../shared/core/base/errors.js";
import { createPlan, type Plan } from "../../shared/core/config/plan.js";
import { loadConfig } from "../../shared/ports/files/config-file.js";

const RETRY_INTERVAL = 2 * SECOND;

/** Looked at by path, since many editors save by putting a new file in the old one's place. */
function stampOf(file: string): string {
  const stats = statSync(file, { throwIfNoEntry: false });
  return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs}` : "missing";
}

/** A config that is loaded again when it, a file that it imports or one of its interval files changes. */
export class WatchedConfig {
  /** Of the last config that was right. */
  plan: Plan;
  /** What is wrong with the config as it now stands. */
  problem: string | undefined;
  private stamps = new Map<string, string>();
  private loadedAt = 0;

  constructor(
    readonly path: string,
    private readonly now = Date.now,
  ) {
    this.plan = this.load();
  }

  /** Answers with whether there is news: a new plan, or a new problem. */
  check(): boolean {
    const isChanged = [...this.stamps].some(([file, stamp]) => stampOf(file) !== stamp);
    // A load that fails lists no files, so the fault may lie in one that is not watched yet.
    const isWorthRetrying = this.problem !== undefined && this.now() - this.loadedAt >= RETRY_INTERVAL;
    if (!isChanged && !isWorthRetrying) return false;
    try {
      this.plan = this.load();
      this.problem = undefined;
      return true;
    } catch (error) {
      const isNews = isChanged || this.problem !== messageOf(error);
      this.problem = messageOf(error);
      return isNews;
    }
  }

  private load(): Plan {
    this.loadedAt = this.now();
    // Stamped first, so that a save during the load counts as another change.
    this.stamps = new Map([...this.stamps.keys()].map((file) => [file, stampOf(file)]));
    const { config, files } = loadConfig(this.path);
    const own = files.filter((file) => !/[\\/]node_modules[\\/]/.test(file));
    this.stamps = new Map(own.map((file) => [file, this.stamps.get(file) ?? stampOf(file)]));
    return createPlan(config);
  }
}
