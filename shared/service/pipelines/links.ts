// Who feeds whom. Writers and sweeps both go by these links, so a chain waits for just the pipelines that feed it.

import { END_OF_TIME, START_OF_TIME } from "../../core/base/limits.js";
import type { Pipeline, Plan } from "../../core/config/plan.js";
import type { Control } from "../items/control.js";
import type { PipelineRecord } from "../items/pipeline-record.js";

/** The upstream feeds the chain each of its windows whose first event is at `from` or later, and before `until`. */
export interface Link {
  upstreamId: string;
  chainId: string;
  from: number;
  until: number;
  /** For an upstream that the chain no longer follows, the clock when it was pointed elsewhere. */
  leftAt?: number;
}

/** The id under which a pipeline's keys are stored, if it is on record. It keeps the first that it had. */
export const storedIdOf = ({ pipelines }: Control, { name, lineage }: Pipeline): string | undefined =>
  Object.entries(pipelines).find(([, record]) => record.name === name && record.lineage === lineage)?.[0];

/** When the upstream took the chain over under a hold; the start of time if it did not. */
export const takeoverOf = ({ pipelines }: Control, { upstreamId, chainId }: Link): number =>
  pipelines[upstreamId]?.takeovers?.[chainId] ?? START_OF_TIME;

/** The links between the pipelines on record. The plan says which of those are deployed. */
export function linksOf(control: Control, plan: Plan): Link[] {
  const deployed = new Set(plan.pipelines.map((pipeline) => storedIdOf(control, pipeline)));
  const records = Object.entries(control.pipelines);

  function follows(chainId: string, chain: PipelineRecord, upstreamId: string, upstream: PipelineRecord): boolean {
    // A removed pipeline finishes its windows into the chains that it had, even if those now name another.
    const hadChain = !deployed.has(upstreamId) && upstream.feeds.includes(chain.name);
    if (deployed.has(chainId)) return hadChain || chain.from === upstream.name;
    const isReplaced = plan.pipelines.some(({ name, from }) => name === chain.name && from !== undefined);
    return hadChain && chain.from === upstream.name && !isReplaced;
  }

  return records.flatMap(([chainId, chain]) => {
    if (chain.from === undefined) return [];
    const former = (deployed.has(chainId) && chain.formerUpstreams) || [];
    const hasLeft = (id: string, { name }: PipelineRecord) =>
      name !== chain.from && former.some((one) => one.id === id);
    const from = chain.followsFrom ?? START_OF_TIME;
    return [
      ...records
        .filter(([id, upstream]) => follows(chainId, chain, id, upstream) && !hasLeft(id, upstream))
        .map(([upstreamId]) => ({ upstreamId, chainId, from, until: END_OF_TIME })),
      ...former.map(({ id, ...period }) => ({ upstreamId: id, chainId, ...period })),
    ].map((link) => ({ ...link, from: Math.max(link.from, takeoverOf(control, link)) }));
  });
}
