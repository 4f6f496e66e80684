import { CommanderError } from "commander";
import { ConfigError } from "../shared/core/base/errors.js";
import { explain } from "./explain.js";
import { insistOnWholeWrites, unwritable } from "./output/files.js";
import { outlivesReader, say } from "./output/terminal.js";
import { createProgram } from "./program.js";
import { stop, stopping } from "./shutdown.js";

// The SDK's notice about its future releases is not something that a user of this command can act on.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

function fail(error: unknown): void {
  if (stopping()) return;
  if (error instanceof CommanderError) return void stop(error.exitCode === 0 ? 0 : 2);
  if (process.env.LULL_DEBUG) console.error(error);
  say(`lull: ${explain(error)}`);
  stop(error instanceof ConfigError ? 2 : 1);
}

insistOnWholeWrites(process.stdout);
// A reader such as `head` may close the pipe as soon as it has enough.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") fail(unwritable("Standard output", error));
  else if (!stopping() && !outlivesReader()) stop(0);
});

createProgram().parseAsync().catch(fail);
