// A function's view of the pipelines on record. Call `refresh` before relying on it.
// The view may be some seconds old. That is safe: an old watermark only takes more events as on time.

import type { Definition, Pipeline } from "../../core/config/plan.js";
import { type Control, emptyControl, updateControl } from "../items/control.js";
import { readDefinition } from "../items/definitions.js";
import type { PipelineRecord } from "../items/pipeline-record.js";
import { type Link, linksOf, storedIdOf } from "./links.js";
import { type PlanAccess, record } from "./record.js";

/** What a container keeps of the control item between invocations. */
export interface RegistryView {
  control: Control;
  readAt: number;
  links: Link[];
  /** Each pipeline of the plan that is on record, with the id and the aliases that the table has for it. */
  asStored: Map<Pipeline, Pipeline>;
  /** The stored definitions of other deploys' pipelines, as far as they have been read. */
  restored: Map<string, Definition | Pipeline>;
}

export const emptyView = (): RegistryView => ({
  control: emptyControl(),
  readAt: -Infinity,
  links: [],
  asStored: new Map(),
  restored: new Map(),
});

export class Registry {
  constructor(
    private readonly access: PlanAccess,
    private readonly view: RegistryView,
  ) {}

  /** Makes sure that the `starting` pipelines are on record, and that the view is younger than `maxAge`. */
  async refresh(starting: Pipeline[] = [], maxAge = this.access.settings.watermarkMaxAge): Promise<void> {
    const { access, view } = this;
    const now = access.host.now();
    const own = starting.filter((pipeline) => access.plan.pipelines.includes(pipeline));
    if (now - view.readAt < maxAge && own.every((pipeline) => view.asStored.has(pipeline))) return;
    this.adopt(await updateControl(access, (control) => record(access, control, own)), now);
  }

  /** Takes a control item to which `record` has just been applied, and that was read at `readAt` or later. */
  adopt(control: Control, readAt: number): void {
    const { plan } = this.access;
    const asStored = new Map<Pipeline, Pipeline>();
    for (const pipeline of plan.pipelines) {
      const id = storedIdOf(control, pipeline);
      if (id !== undefined) asStored.set(pipeline, { ...pipeline, id, aliases: control.pipelines[id]?.aliases });
    }
    Object.assign(this.view, { control, readAt, links: linksOf(control, plan), asStored, restored: new Map() });
  }

  get control(): Control {
    return this.view.control;
  }

  recordOf(pipelineId: string): PipelineRecord | undefined {
    return this.control.pipelines[pipelineId];
  }

  /** A pipeline that `refresh` was given, as the table knows it. */
  asStored(pipeline: Pipeline): Pipeline {
    return this.view.asStored.get(pipeline) ?? pipeline;
  }

  /** A pipeline of this deploy, or the stored definition of one that another deploy had. */
  async definitionOf(pipelineId: string): Promise<Definition | Pipeline> {
    const { restored } = this.view;
    const found =
      this.deployed(pipelineId) ?? restored.get(pipelineId) ?? (await readDefinition(this.access, pipelineId));
    restored.set(pipelineId, found);
    return found;
  }

  linksFrom(upstreamId: string): Link[] {
    return this.view.links.filter((link) => link.upstreamId === upstreamId);
  }

  /** A pipeline that this deploy lacks may be the next deploy's, whose own functions must finish its windows. */
  isOursToSweep(pipelineId: string): boolean {
    const { host, settings } = this.access;
    const known = this.recordOf(pipelineId);
    return (
      !known || !!this.deployed(pipelineId) || host.now() - (known.retiredAt ?? Infinity) >= settings.deployOverlap
    );
  }

  private deployed(pipelineId: string): Pipeline | undefined {
    return [...this.view.asStored.values()].find(({ id }) => id === pipelineId);
  }
}
