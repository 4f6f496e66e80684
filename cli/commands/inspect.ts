import { inspectKey } from "../../shared/client/inspect.js";
import { createPlan } from "../../shared/core/config/plan.js";
import { connect, type StackFlags } from "../connect.js";
import { configPathOf, readConfig } from "../find-config.js";
import { counted, say } from "../output/terminal.js";

export async function inspect(parts: string[], flags: StackFlags & { config?: string }): Promise<void> {
  const stack = await connect(flags);
  const configPath = configPathOf(flags.config ?? stack.configFile);
  const plan = configPath === undefined ? undefined : createPlan(await readConfig(configPath));
  // One word may be a plain key, or a list of one field.
  const keys = parts.length === 0 ? [null] : parts.length === 1 ? [parts[0]!, parts] : [parts];
  const windows = (await Promise.all(keys.map((key) => inspectKey(stack, key, plan)))).flat();
  for (const window of windows) console.log(JSON.stringify(window, null, process.stdout.isTTY ? 2 : 0));
  say(counted(windows.length, "open window"));
}
