import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

/** The folder of this package, from the source tree and from the build alike. Code that was bundled has none. */
export function packageFolder(): string {
  // A bundler that writes CommonJS leaves `import.meta` empty.
  let folder = import.meta.url ? fileURLToPath(import.meta.url) : ".";
  while (folder !== dirname(folder)) {
    folder = dirname(folder);
    if (existsSync(join(folder, "dist/define.js")) || existsSync(join(folder, "scripts/build-library.ts")))
      return folder;
  }
  throw new Error(
    "Lull is bundled here, and the tools that read this file are not. Import it, and pass its value in place of its path.",
  );
}

export const builtFile = (name: string): string => join(packageFolder(), "dist", name);

/** Loads a library only when it is needed, and out of sight of users' bundlers. */
export const requireDependency = <Module>(name: string): Module =>
  createRequire(join(packageFolder(), "package.json"))(name);
