import { type OpenWindow, windowsAt } from "../../shared/client/inspect.js";
import type { Key } from "../../shared/core/base/outputs.js";
import type { Definition } from "../../shared/core/config/plan.js";
import { isRecord } from "../../shared/core/events/json.js";
import { partitionOf, type TableAccess } from "../../shared/service/items/format.js";
import { openKeys } from "../../shared/service/pipelines/open-keys.js";

/** Reads what is open in the table, without reading every key's windows. */
export class OpenWindows {
  /** A long key is only a hash in its partition's name, so it has to be read. */
  private readonly longKeys = new Map<string, Key>();

  constructor(private readonly access: TableAccess) {}

  /** The keys that have a timer, as every key with an open window does. */
  async keys(definitions: Definition[]): Promise<Key[]> {
    const keys: Key[] = [];
    for (const definition of definitions) {
      for await (const pk of openKeys(this.access, definition.id)) {
        const [, named] = JSON.parse(pk);
        const key = isRecord(named) ? await this.longKey(definition, pk) : named;
        if (key !== undefined) keys.push(key);
      }
    }
    return keys;
  }

  async of(definitions: Definition[], key: Key): Promise<OpenWindow[]> {
    const read = definitions.map((definition) => windowsAt(this.access, definition, partitionOf(definition.id, key)));
    return (await Promise.all(read)).flat();
  }

  private async longKey(definition: Definition, pk: string): Promise<Key | undefined> {
    const key = this.longKeys.get(pk) ?? (await windowsAt(this.access, definition, pk))[0]?.key;
    if (key) this.longKeys.set(pk, key);
    return key;
  }
}
