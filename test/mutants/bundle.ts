// Bundles the tests and all that they import into one script. Running it again gives fresh modules in a few
// milliseconds, and edits made while a sample runs change nothing.

import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { build } from "esbuild";
import { withSwitches } from "./instrument.js";

export async function bundle(testFiles, instrumented, sample, outfile) {
  const loaders = testFiles.map((path) => `"${path}": () => import("./${path}")`);
  const plugin = {
    name: "mutants",
    setup({ onResolve, onLoad }) {
      onResolve({ filter: /^[^./]/ }, ({ path }) =>
        path.startsWith("lull-sessions") ? undefined : { path, namespace: "package" },
      );
      onLoad({ filter: /./, namespace: "package" }, ({ path }) => ({
        contents: `module.exports = harness.require("${path}");`,
      }));
      onLoad({ filter: /\.ts$/ }, ({ path }) => {
        const code = instrumented.has(path) ? withSwitches(instrumented.get(path), sample) : readFileSync(path, "utf8");
        return { loader: "ts", contents: code.replaceAll("import.meta.url", JSON.stringify(pathToFileURL(path))) };
      });
    },
  };
  await build({
    stdin: { contents: `harness.files = { ${loaders} };`, resolveDir: process.cwd() },
    bundle: true,
    format: "esm",
    platform: "node",
    minifySyntax: true,
    logLevel: "error",
    plugins: [plugin],
    outfile,
  });
}
