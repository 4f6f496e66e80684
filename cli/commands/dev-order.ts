import { existsSync } from "node:fs";
import { ConfigError } from "../../shared/core/base/errors.js";
import { order } from "../live/client.js";
import { say } from "../output/terminal.js";
import { connect, DEV_FILE } from "../stack/connect.js";

export async function orderDev(action: "flush" | "reset"): Promise<void> {
  const page = existsSync(DEV_FILE) ? (await connect({})).page : undefined;
  if (!page) throw new ConfigError(`There is no stack to ${action}: "lull dev" is not running in this folder.`);
  say(await order(page, action));
}
