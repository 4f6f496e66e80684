import { join } from "node:path";
import { launch, ROOT } from "./cli.js";

/** The type errors in the files of a project, as the compiler prints them. */
export async function typeErrorsIn(project) {
  const { code, stdout } = await launch(join(ROOT, "node_modules/.bin/tsc"), ["--project", project]).done;
  return code === 0 ? "" : stdout || `tsc exited with ${code}`;
}
