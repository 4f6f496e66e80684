import { START_OF_TIME } from "../../core/base/limits.js";
import { type Definition, downstreamOf, type Pipeline, type Plan } from "../../core/config/plan.js";
import { type Control, type PipelineRecord, updateControl } from "../items/control.js";
import { boundTo, readDefinition, record, storedIdOf } from "../items/definitions.js";
import type { TableAccess } from "../items/format.js";
import type { Settings } from "../settings/settings.js";

/** What a container keeps of the control item between invocations. */
export interface RegistryCache {
  known?: {
    control: Control;
    at: number;
    /** Each pipeline of the plan that is on record, as the table knows it. */
    bound: Map<Pipeline, Pipeline>;
    restored: Map<string, Definition | Pipeline>;
  };
}

/** A container's view of the control item. An old watermark is safe: it only takes more events as on time. */
export class Registry {
  constructor(
    private readonly access: TableAccess & { plan: Plan; settings: Settings },
    private readonly cache: RegistryCache,
  ) {}

  /** Makes sure that the pipelines are on record, and that the watermarks are no older than `maxAge`. */
  async refresh(pipelines: Pipeline[], maxAge = this.access.settings.watermarkMaxAge): Promise<void> {
    const { access } = this;
    const { known } = this.cache;
    const now = access.host.now();
    const own = pipelines.filter((pipeline) => access.plan.pipelines.includes(pipeline));
    if (known && now - known.at < maxAge && own.every((pipeline) => known.bound.has(pipeline))) return;
    this.adopt(await updateControl(access, (control) => record(access, control, own)), now);
  }

  /** Takes a control item in which `record` has just been applied, and that was read at `at` or later. */
  adopt(control: Control, at: number): void {
    const { known } = this.cache;
    const started = this.access.plan.pipelines.filter((pipeline) => storedIdOf(control, pipeline) !== undefined);
    // Two refreshes may overlap, and the one that ends last need not have seen every start.
    if (known && started.length < known.bound.size) return;
    const bound = new Map(started.map((pipeline) => [pipeline, boundTo(control, pipeline)]));
    this.cache.known = { control, at, bound, restored: new Map() };
  }

  get control(): Control {
    return this.cache.known!.control;
  }

  async floors(): Promise<(pipelineId: string) => number> {
    await this.refresh([]);
    return (pipelineId) => this.started(pipelineId)?.floor ?? START_OF_TIME;
  }

  started(pipelineId: string): PipelineRecord | undefined {
    return this.control.pipelines[pipelineId];
  }

  /** A pipeline that `refresh` was given, as the table knows it. */
  bind(pipeline: Pipeline): Pipeline {
    return this.cache.known!.bound.get(pipeline) ?? pipeline;
  }

  deployed(pipelineId: string): Pipeline | undefined {
    return [...this.cache.known!.bound.values()].find(({ id }) => id === pipelineId);
  }

  /** A pipeline of this deploy, or the stored definition of one that another deploy had. */
  async definitionOf(pipelineId: string): Promise<Definition | Pipeline> {
    const { restored } = this.cache.known!;
    const definition =
      this.deployed(pipelineId) ?? restored.get(pipelineId) ?? (await readDefinition(this.access, pipelineId));
    restored.set(pipelineId, definition);
    return definition;
  }

  /** The pipelines that take this one's sealed windows. */
  async fedBy({ id, name }: Definition): Promise<Pipeline[]> {
    const { plan } = this.access;
    if (this.deployed(id)) return downstreamOf(plan, name);
    const fed = await Promise.all(fedIds(this.control, plan, id).map((fedId) => this.definitionOf(fedId)));
    const removed = fed.filter(
      (definition): definition is Pipeline => "read" in definition && !this.deployed(definition.id),
    );
    const names = this.started(id)?.feeds ?? [];
    return [
      ...plan.pipelines.filter((one) => one.from !== undefined && (one.from === name || names.includes(one.name))),
      ...removed,
    ];
  }
}

/**
 * The ids of the pipelines on record that one feeds. A removed pipeline goes on feeding those that it had, by name:
 * the deployed one of each name, or else the removed ones.
 */
export function fedIds(control: Control, plan: Plan, pipelineId: string): string[] {
  const idsOf = (pipelines: Pipeline[]) => pipelines.flatMap((pipeline) => storedIdOf(control, pipeline) ?? []);
  const { name, feeds = [] } = control.pipelines[pipelineId] ?? { name: "" };
  const direct = idsOf(downstreamOf(plan, name));
  if (idsOf(plan.pipelines).includes(pipelineId)) return direct;
  const former = feeds.flatMap((fed) => {
    const deployed = plan.pipelines.filter((one) => one.name === fed && one.from !== undefined);
    if (deployed.length > 0) return idsOf(deployed);
    return Object.keys(control.pipelines).filter(
      (id) => control.pipelines[id]!.name === fed && control.pipelines[id]!.from === name,
    );
  });
  return [...new Set([...direct, ...former])];
}
