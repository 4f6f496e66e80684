import type { BuildOptions } from "esbuild";
import manifest from "../package.json" with { type: "json" };

// light-my-request is a dependency only to hold the SQS emulator's copy at a version that supports Node 20.

/** Installed for their types alone. Their code is bundled, like that of the other small libraries, to start quickly. */
const FOR_TYPES = ["valibot"];

export const NODE_OPTIONS = {
  bundle: true,
  logLevel: "warning",
  target: "node20",
  platform: "node",
  external: Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies }).filter(
    (name) => !FOR_TYPES.includes(name),
  ),
} satisfies BuildOptions;

/** Stands in for `import.meta.url`, which CommonJS lacks. */
export const COMMONJS_MODULE_URL = {
  define: { "import.meta.url": "moduleUrl" },
  banner: '"use strict"; const moduleUrl = require("node:url").pathToFileURL(__filename).href;',
};
