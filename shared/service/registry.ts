import { START_OF_TIME } from "../core/base/limits.js";
import type { Pipeline, Plan, Rules } from "../core/config/plan.js";
import { type Control, isOnRecord, readControl, readRules, record, updateControl } from "./items/control.js";
import type { TableAccess } from "./items/format.js";
import type { Settings } from "./settings.js";

/** A container's view of the control item. An old watermark is safe: it only takes more events as on time. */
export class Registry {
  private known: { control: Control; at: number; checked: Set<Pipeline> } | undefined;

  constructor(private readonly access: TableAccess & { plan: Plan; settings: Settings }) {}

  /** Makes sure that the pipelines are on record, and that the watermarks are no older than allowed. */
  async refresh(pipelines: Pipeline[]): Promise<void> {
    const { access, known } = this;
    const now = access.host.now();
    const isFresh = known !== undefined && now - known.at < access.settings.watermarkMaxAge;
    if (isFresh && pipelines.every((pipeline) => known.checked.has(pipeline))) return;
    this.adopt(
      await updateControl(access, (control) => record(access, control, pipelines, access.settings.shards)),
      now,
    );
  }

  async reload(): Promise<void> {
    const now = this.access.host.now();
    this.adopt(await readControl(this.access), now);
  }

  adopt(control: Control, at: number): void {
    const checked = new Set(this.access.plan.pipelines.filter((pipeline) => isOnRecord(control, pipeline)));
    this.known = { control, at, checked };
  }

  watermarkOf(pipelineId: string): number {
    return this.known?.control.pipelines[pipelineId]?.watermark ?? START_OF_TIME;
  }

  /** A pipeline of this deploy, or the stored definition of one that an earlier deploy had. */
  async rulesOf(pipelineId: string): Promise<Rules> {
    return this.access.plan.pipelines.find(({ id }) => id === pipelineId) ?? readRules(this.access, pipelineId);
  }
}
