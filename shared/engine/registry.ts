import type { Pipeline, Plan, Rules } from "../config/plan.js";
import { START_OF_TIME } from "../limits.js";
import type { Settings } from "../settings.js";
import { type Control, isOnRecord, readControl, readRules, record, updateControl } from "../storage/control.js";
import type { Table } from "../storage/format.js";

/** A container's view of the control item. An old watermark is safe: it only takes more events as on time. */
export class Registry {
  private known: { control: Control; at: number; checked: Set<Pipeline> } | undefined;

  constructor(private readonly table: Table & { plan: Plan; settings: Settings }) {}

  /** Makes sure that the pipelines are on record, and that the watermarks are no older than allowed. */
  async refresh(pipelines: Pipeline[]): Promise<void> {
    const { table, known } = this;
    const now = table.host.now();
    const isFresh = known !== undefined && now - known.at < table.settings.watermarkMaxAge;
    if (isFresh && pipelines.every((pipeline) => known.checked.has(pipeline))) return;
    this.adopt(await updateControl(table, (control) => record(table, control, pipelines, table.settings.shards)), now);
  }

  async reload(): Promise<void> {
    const now = this.table.host.now();
    this.adopt(await readControl(this.table), now);
  }

  adopt(control: Control, at: number): void {
    const checked = new Set(this.table.plan.pipelines.filter((pipeline) => isOnRecord(control, pipeline)));
    this.known = { control, at, checked };
  }

  watermarkOf(pipelineId: string): number {
    return this.known?.control.pipelines[pipelineId]?.watermark ?? START_OF_TIME;
  }

  /** A pipeline of this deploy, or the stored definition of one that an earlier deploy had. */
  async rulesOf(pipelineId: string): Promise<Rules> {
    return this.table.plan.pipelines.find(({ id }) => id === pipelineId) ?? readRules(this.table, pipelineId);
  }
}
