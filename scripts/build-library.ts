import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, posix } from "node:path";
import { build, transform } from "esbuild";
import { COMMONJS_MODULE_URL, NODE_OPTIONS } from "./node-options.js";

const ENTRY_POINTS = {
  index: "shared/index.ts",
  aws: "shared/aws.ts",
  cdk: "infra/index.ts",
  testing: "local/testing.ts",
};

const OWN_IMPORT = /(\b(?:from|import) ?\(?"\.\.?\/[^"]+)\.js"/g;

/** The modules whose functions an entry point exports. */
const helpersOf = (entry: string) =>
  [...readFileSync(entry, "utf8").matchAll(/^export \{[^}]*\} from "(.*)\.js";/gm)].map(([, path]) =>
    posix.join(dirname(entry), `${path}.ts`),
  );

function write(path: string, text: string): void {
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, text);
}

/** File by file, so that the entry points share one copy of each class under `require` too. */
async function asCommonJs(code: string): Promise<string> {
  const { target, platform } = NODE_OPTIONS;
  const moduleUrl = code.includes("import.meta.url") ? COMMONJS_MODULE_URL : {};
  const converted = await transform(code.replace(OWN_IMPORT, '$1.cjs"'), {
    target,
    platform,
    format: "cjs",
    ...moduleUrl,
  });
  return converted.code;
}

/** Writes the entry points for `import` and for `require`. `tsc` then adds the declarations that both refer to. */
export async function buildLibrary(): Promise<void> {
  // Named as entry points, the helpers get chunks of their own, which a user's bundler can leave out whole.
  const helpers = new Set(Object.values(ENTRY_POINTS).flatMap(helpersOf));
  const { outputFiles } = await build({
    ...NODE_OPTIONS,
    entryPoints: [
      ...Object.entries(ENTRY_POINTS).map(([out, path]) => ({ in: path, out })),
      ...[...helpers].map((path, at) => ({ in: path, out: `helper-${at}` })),
    ],
    outdir: "dist",
    chunkNames: "library/[name]-[hash]",
    format: "esm",
    splitting: true,
    write: false,
  });
  for (const { path, text } of outputFiles.filter(({ path }) => !/helper-\d+\.js$/.test(path))) {
    // Chunks are imported for order alone, and bundlers warn of that in a package without side effects.
    const code = text.replace(/^import "\.[^"]*";\n/gm, "");
    write(path, code);
    write(path.replace(/\.js$/, ".cjs"), await asCommonJs(code));
  }

  // Both kinds of project can import CommonJS declarations, and one set keeps a class's type the same in both.
  write("dist/types/package.json", '{ "type": "commonjs" }\n');
  for (const [name, path] of Object.entries(ENTRY_POINTS)) {
    const types = `export * from "./types/${path.replace(/\.ts$/, ".js")}";\n`;
    for (const extension of ["d.ts", "d.cts"]) write(`dist/${name}.${extension}`, types);
  }
}
