import type { Key, Result } from "../core/base/outputs.js";
import type { Rules } from "../core/config/plan.js";
import { describeWindow } from "../core/machine/result.js";
import type { Window } from "../core/machine/state.js";
import { readControl, readRules } from "../service/items/control.js";
import { headKey, partitionOf, readItem, type TableAccess } from "../service/items/format.js";
import { Head } from "../service/items/head.js";
import { MissingPage, PageCache } from "../service/items/pages.js";
import { readParts } from "../service/items/parts.js";
import { partRefs } from "../service/items/window-codec.js";
import { DEFAULT_SETTINGS } from "../service/settings.js";

/** An unsealed window and its values so far. */
export type OpenWindow = Omit<Result, "id" | "timing" | "final" | "replaces"> & {
  /** For a pair's start or stop that waits to be matched, its role. */
  state: "open" | "complete" | "start" | "stop";
};

const READ_ATTEMPTS = 5;

/** A key's unsealed windows in every pipeline. Without the plan, users' own aggregates have no value. */
export async function inspectKey(
  access: TableAccess,
  key: Key,
  plan?: { pipelines: readonly Rules[] },
): Promise<OpenWindow[]> {
  const perPipeline = Object.keys((await readControl(access)).pipelines).map(async (pipelineId) => {
    const stored = await readRules(access, pipelineId);
    const given = plan?.pipelines.find(
      ({ id, signatures }) => id === pipelineId && `${signatures}` === `${stored.signatures}`,
    );
    for (let attempt = 1; ; attempt++) {
      try {
        return await openWindows(access, given ?? stored, key);
      } catch (error) {
        if (!(error instanceof MissingPage) || attempt === READ_ATTEMPTS) throw error;
      }
    }
  });
  return (await Promise.all(perPipeline)).flat();
}

async function openWindows(access: TableAccess, rules: Rules, key: Key): Promise<OpenWindow[]> {
  const pk = partitionOf(rules.id, key);
  const reader = { ...access, cache: new PageCache(), settings: DEFAULT_SETTINGS };
  const head = new Head(reader, { rules, pk }, await readItem(access, headKey(pk)));
  const windows: Window[] = [];
  await head.windows.visit(
    () => true,
    (window) => windows.push(window),
  );

  const open: OpenWindow[] = [];
  for (const window of windows.sort((a, b) => a.start - b.start)) {
    const parts = await readParts(rules, head.pages, partRefs(window));
    const { id, timing, final, replaces, ...described } = describeWindow(rules, key, window, parts);
    open.push({ ...described, state: window.mark?.role ?? (window.complete ? "complete" : "open") });
  }
  return open;
}
