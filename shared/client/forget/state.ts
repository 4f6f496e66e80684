import { sortBy } from "es-toolkit";
import { ConfigError } from "../../core/base/errors.js";
import type { Key } from "../../core/base/outputs.js";
import { emptyControl, readControl } from "../../service/items/control.js";
import { definitionKey, readDefinition } from "../../service/items/definitions.js";
import { partitionOf, type TableAccess } from "../../service/items/format.js";
import { PageCache } from "../../service/items/pages/pages.js";
import type { CommitServices } from "../../service/keys/commit.js";
import { eraseKey, holdsState } from "../../service/keys/erase.js";
import { DEFAULT_SETTINGS } from "../../service/settings/settings.js";
import { windowsAt } from "../inspect.js";

export interface ForgottenState {
  pipeline: string;
  openWindows: number;
}

/** Those that deploys have removed too, whose ids and history stay until they expire. Chains come after their source. */
async function everyDefinition(access: TableAccess) {
  const items = await access.table.list(definitionKey("").pk);
  const all = await Promise.all(items.map(async ({ sk: id }) => ({ ...(await readDefinition(access, id)), id })));
  return sortBy(all, [({ from }) => Number(from !== undefined), "name"]);
}

/** A client has no plan, so it only reads the record of pipelines. */
function commitServices(access: TableAccess): CommitServices {
  let control = emptyControl();
  const registry = {
    async refresh() {
      control = await readControl(access);
    },
    recordOf: (pipelineId: string) => control.pipelines[pipelineId],
  };
  return { table: access.table, host: access.host, registry, cache: new PageCache(), settings: DEFAULT_SETTINGS };
}

/** Finds the keys in the table of open windows, and with `erases` empties them. */
export async function forgetState(access: TableAccess, keys: Key[], erases: boolean): Promise<ForgottenState[]> {
  const { sweep } = await readControl(access);
  // Its functions could not read the empty head, and would fail each later event of the key.
  if (erases && sweep && !sweep.roots)
    throw new ConfigError("The stack runs an earlier release of Lull; deploy this one before you erase a key.");
  const found: ForgottenState[] = [];
  for (const definition of await everyDefinition(access)) {
    for (const pk of keys.map((key) => partitionOf(definition.id, key))) {
      if (!(await holdsState(access, pk))) continue;
      found.push({ pipeline: definition.name, openWindows: (await windowsAt(access, definition, pk)).length });
      if (erases) await eraseKey(commitServices(access), { definition, pk });
    }
  }
  return found;
}
