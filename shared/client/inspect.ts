import type { Plan, Rules } from "../config/plan.js";
import { describeWindow } from "../machine/result.js";
import type { Window } from "../machine/state.js";
import { DEFAULT_SETTINGS } from "../settings.js";
import { readControl, readRules } from "../storage/control.js";
import { headKey, partitionOf, readItem, type Table } from "../storage/format.js";
import { Head } from "../storage/head.js";
import { MissingPage, PageCache } from "../storage/pages.js";
import { readParts } from "../storage/parts.js";
import { partRefs } from "../storage/window-codec.js";
import type { Key, Result } from "../types.js";

/** An unsealed window and its values so far. */
export type OpenWindow = Omit<Result, "id" | "timing" | "final" | "replaces"> & {
  /** For a pair's start or stop that waits to be matched, its role. */
  state: "open" | "complete" | "start" | "stop";
};

const READ_ATTEMPTS = 5;

/** A key's unsealed windows in every pipeline. Without the plan, users' own aggregates have no value. */
export async function inspectKey(table: Table, key: Key, plan?: Plan): Promise<OpenWindow[]> {
  const perPipeline = Object.keys((await readControl(table)).pipelines).map(async (pipelineId) => {
    const stored = await readRules(table, pipelineId);
    const given = plan?.pipelines.find(
      ({ id, signatures }) => id === pipelineId && `${signatures}` === `${stored.signatures}`,
    );
    for (let attempt = 1; ; attempt++) {
      try {
        return await openWindows(table, given ?? stored, key);
      } catch (error) {
        if (!(error instanceof MissingPage) || attempt === READ_ATTEMPTS) throw error;
      }
    }
  });
  return (await Promise.all(perPipeline)).flat();
}

async function openWindows(table: Table, rules: Rules, key: Key): Promise<OpenWindow[]> {
  const pk = partitionOf(rules.id, key);
  const reader = { ...table, cache: new PageCache(), settings: DEFAULT_SETTINGS };
  const head = new Head(reader, { rules, pk }, await readItem(table, headKey(pk)));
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
