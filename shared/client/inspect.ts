import { createAggregates } from "../core/aggregates/index.js";
import type { EndedBy, Key, Result } from "../core/base/outputs.js";
import type { Definition } from "../core/config/plan.js";
import { describeWindow } from "../core/machine/result.js";
import { asSessions } from "../core/machine/ruled.js";
import type { Window } from "../core/machine/state.js";
import { compareFragments, walk } from "../core/machine/walk.js";
import { readControl } from "../service/items/control.js";
import { readDefinition } from "../service/items/definitions.js";
import { headKey, partitionOf, readItem, type TableAccess } from "../service/items/format.js";
import { decodeHead } from "../service/items/head.js";
import { openLists } from "../service/items/key-lists.js";
import { MissingPage, PageCache } from "../service/items/pages/pages.js";
import { readSpilledStates } from "../service/items/windows/spilled-state.js";
import { spilledRefs } from "../service/items/windows/window-codec.js";
import { openKeys } from "../service/pipelines/open-keys.js";

/** An unsealed window and its values so far. */
export type OpenWindow = Omit<Result, "id" | "timing" | "final" | "replaces"> & {
  /**
   * A session with rules is `complete`, and has an `endedBy`, once an event or the watermark has ended it.
   * For a pair's start or stop that waits to be matched, this is its role.
   */
  state: "open" | "complete" | "start" | "stop";
};

/** Without the config's pipelines, users' own aggregates have no value. */
type Configured = { pipelines: readonly Definition[] };

/** With its pipeline's published watermark. */
type Recorded = Definition & { watermark?: number };

const READ_ATTEMPTS = 5;
const KEYS_AT_ONCE = 25;

/** Each pipeline on record, with the config's aggregates where they are the ones that it stores. */
export async function definitionsOnRecord(access: TableAccess, plan: Configured | undefined): Promise<Recorded[]> {
  const all = Object.entries((await readControl(access)).pipelines).map(async ([pipelineId, { watermark }]) => {
    const stored = await readDefinition(access, pipelineId);
    const given = plan?.pipelines.find(({ name }) => name === stored.name)?.aggregates ?? [];
    // Format 1 signed aggregates in another way, so they are compared as this release would sign them.
    const resigned = createAggregates(stored.specs, pipelineId);
    const aggregates = stored.aggregates.map((own, at) => {
      const same = given.find(({ name, signature }) => name === own.name && signature === resigned[at]!.signature);
      return same ? { ...same, signature: own.signature } : own;
    });
    return { ...stored, id: pipelineId, aggregates, watermark };
  });
  return Promise.all(all);
}

/** A key's unsealed windows in every pipeline. */
export async function inspectKey(access: TableAccess, key: Key, plan?: Configured): Promise<OpenWindow[]> {
  const pipelines = await definitionsOnRecord(access, plan);
  return (
    await Promise.all(pipelines.map((definition) => windowsAt(access, definition, partitionOf(definition.id, key))))
  ).flat();
}

export interface OpenKeys {
  /** Each key's unsealed windows in one pipeline. */
  keys: OpenWindow[][];
  /** Whether a pipeline has more keys open than were asked for. */
  hasMore: boolean;
}

/** Up to `limit` open keys of each pipeline. Those in `first` are sure of a place, if they are open. */
export async function listOpenKeys(
  access: TableAccess,
  { limit, plan, first = [] }: { limit: number; plan?: Configured; first?: Key[] },
): Promise<OpenKeys> {
  const perPipeline = (await definitionsOnRecord(access, plan)).map(async (definition) => {
    const found: OpenWindow[][] = [];
    for await (const some of candidates(access, definition.id, first)) {
      const read = await Promise.all(some.map((pk) => windowsAt(access, definition, pk)));
      if (found.push(...read.filter((windows) => windows.length > 0)) > limit) break;
    }
    return found;
  });
  const found = await Promise.all(perPipeline);
  return { keys: found.flatMap((keys) => keys.slice(0, limit)), hasMore: found.some((keys) => keys.length > limit) };
}

/** Partitions that may have open windows: each once, a few at a time. */
async function* candidates(access: TableAccess, pipelineId: string, first: Key[]): AsyncGenerator<string[]> {
  const seen = new Set(first.map((key) => partitionOf(pipelineId, key)));
  const batch = [...seen];
  for await (const pk of openKeys(access, pipelineId)) {
    if (seen.has(pk)) continue;
    seen.add(pk);
    if (batch.push(pk) >= KEYS_AT_ONCE) yield batch.splice(0);
  }
  yield batch;
}

/** A writer may replace a page between the reading of a head and of its pages. */
export async function readingAgain<Value>(read: () => Promise<Value>): Promise<Value> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await read();
    } catch (error) {
      if (!(error instanceof MissingPage) || attempt === READ_ATTEMPTS) throw error;
    }
  }
}

export const windowsAt = (access: TableAccess, definition: Recorded, pk: string): Promise<OpenWindow[]> =>
  readingAgain(() => readWindows(access, definition, pk));

const TIME_LIMITS: EndedBy[] = ["gap", "cut", "maxDuration"];

/** What has ended each of a key's ruled sessions. The last may be waiting for a time limit that has yet to come. */
function endingsOf({ session, watermark = -Infinity }: Recorded, fragments: Window[]): (EndedBy | undefined)[] {
  const sessions = session?.isRuled ? [...walk(session, fragments.toSorted(compareFragments))] : [];
  return sessions.map(({ end, endedBy }, at) =>
    at === sessions.length - 1 && TIME_LIMITS.includes(endedBy) && end >= watermark ? undefined : endedBy,
  );
}

async function readWindows(access: TableAccess, definition: Recorded, pk: string): Promise<OpenWindow[]> {
  const head = decodeHead(await readItem(access, headKey(pk)));
  const lists = openLists({ ...access, cache: new PageCache() }, { definition, pk }, head);
  const windows: Window[] = [];
  await lists.windows.visit(
    () => true,
    (window) => windows.push(window),
  );

  windows.sort((a, b) => a.start - b.start);
  const open: OpenWindow[] = [];
  const endings = endingsOf(definition, windows);
  for (const [at, window] of asSessions(definition, windows).entries()) {
    const spilled = await readSpilledStates(definition, lists.pages, spilledRefs(window));
    const { id, timing, final, replaces, ...described } = describeWindow(definition, head.key, window, spilled);
    const endedBy = endings[at];
    const state = window.endpoint?.role ?? (window.complete ? "complete" : "open");
    open.push(endedBy ? { ...described, state: "complete", endedBy } : { ...described, state });
  }
  return open;
}
