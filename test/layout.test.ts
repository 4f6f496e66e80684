import { cpSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { describe, expect, it } from "vitest";
import { launch, ROOT } from "./support/cli.js";
import { folderOf } from "./support/files.js";

const runIn = (cwd, program, ...args) => launch(join(ROOT, "node_modules/.bin", program), args, { cwd }).done;

const FORMS = {
  value: (path) => `import { one } from "${path}";`,
  type: (path) => `import type { One } from "${path}";`,
  export: (path) => `export * from "${path}";`,
  lazy: (path) => `await import("${path}");`,
  inline: (path) => `export type Other = import("${path}").One;`,
};

/** Checks a project that has only these imports, each `[importer, imported, form]`. */
function checkImports(imports) {
  const files = { "package.json": '{ "type": "module" }' };
  files["tsconfig.json"] = JSON.stringify({ compilerOptions: { module: "nodenext", noLib: true, types: [] } });
  for (const [importer, imported, form = "value"] of imports) {
    for (const name of [importer, imported]) files[`${name}.ts`] ??= "export const one = 1;\nexport type One = 1;\n";
    files[`${importer}.ts`] += `${FORMS[form](`./${posix.relative(posix.dirname(importer), imported)}.js`)}\n`;
  }
  return runIn(folderOf(files), "tsx", join(ROOT, "scripts/check-imports.ts"));
}

describe("the check of imports", async () => {
  const UPWARD = [
    ["shared/core/base/a", "shared/core/events/b", "value"],
    ["shared/core/machine/a", "shared/ports/b", "type"],
    ["shared/service/a", "shared/client/b", "export"],
    ["infra/a", "local/b", "lazy"],
    ["cli/a", "infra/b", "inline"],
    ["functions/a", "test/b", "value"],
    ...["keys", "pipelines", "watermarks", "invocation"].map((folder) => [
      "shared/service/items/pages/a",
      `shared/service/${folder}/b`,
      "type",
    ]),
  ];
  // Only in the first do the files themselves form a cycle.
  const CYCLES = {
    "two files, by their types": [
      ["cli/egg", "cli/hen", "type"],
      ["cli/hen", "cli/egg", "type"],
    ],
    "two folders, from different depths": [
      ["cli/input/bytes/a", "cli/output/b"],
      ["cli/output/tables/c", "cli/input/formats/json/d", "type"],
    ],
    "three folders deep in the tree": [
      ["cli/input/formats/x/a", "cli/input/formats/y/b"],
      ["cli/input/formats/y/a", "cli/input/formats/z/b"],
      ["cli/input/formats/z/a", "cli/input/formats/x/b"],
    ],
    "a folder and a file beside it": [
      ["infra/landing/a", "infra/props"],
      ["infra/props", "infra/landing/b"],
    ],
  };
  const { code, stderr } = await checkImports([...UPWARD, ...Object.values(CYCLES).flat()]);
  const breaches = stderr.split("\n\n").slice(0, -1);
  const breachOf = ([importer, imported]) =>
    breaches.find((text) => text.includes(`${importer}.ts imports ${imported}.ts`));

  it.each(UPWARD)("refuses %s importing %s (%s)", (...upward) => {
    expect(breachOf(upward)).toContain("Imports point down");
  });

  it.each(Object.entries(CYCLES))("refuses a cycle of %s", (_, imports) => {
    for (const one of imports) expect(breachOf(one)).toContain("cycle");
  });

  it("fails, and tells each breach once", () => {
    expect([code, breaches.length]).toEqual([1, UPWARD.length + Object.keys(CYCLES).length]);
  });

  it("passes imports that point down", async () => {
    const downward = [
      ["cli/main", "cli/commands/run"],
      ["cli/commands/run", "cli/shutdown"],
      ["cli/commands/run", "shared/service/ingest"],
      ["shared/service/ingest", "shared/service/collector/a"],
      ["shared/service/keys/a", "shared/service/items/b"],
      ["shared/service/items/b", "shared/core/base/c"],
    ];
    expect(await checkImports(downward)).toMatchObject({ code: 0, stderr: "" });
  });

  it("fails when it finds no imports to check", async () => {
    expect(await checkImports([])).toMatchObject({ code: 1, stderr: expect.stringContaining("could not list") });
  });

  it("is part of npm run lint", () => {
    const { scripts } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    expect(scripts.lint).toContain("tsx scripts/check-imports.ts");
  });
});

it("has a linter that keeps the core pure, and non-null assertions out of the core and the service", async () => {
  const importing = (path) => `export { one } from "${path}";\n`;
  const asserting = "export const first = (list: number[]) => list[0]!;\n";
  const breaches = {
    "shared/core/config/files.ts": [importing("node:fs/promises"), "no SDK, clock or file system"],
    "shared/core/windows/sdk.ts": [importing("@aws-sdk/client-sqs"), "no SDK, clock or file system"],
    "shared/batch/files.ts": [importing("fs"), "no SDK, clock or file system"],
    "shared/core/events/clock.ts": ["export const now = Date.now();\n", "reads no clock"],
    "shared/core/machine/first.ts": [asserting, "::error title=lint/style/noNonNullAssertion"],
    "shared/service/keys/first.ts": [asserting, "::error title=lint/style/noNonNullAssertion"],
  };
  const folder = folderOf(Object.fromEntries(Object.entries(breaches).map(([path, [code]]) => [path, code])));
  for (const path of ["biome.json", ".gitignore", "scripts/no-clock.grit"])
    cpSync(join(ROOT, path), join(folder, path));
  const lines = (await runIn(folder, "biome", "lint", "--reporter=github")).stdout.split("\n");
  for (const [path, [, message]] of Object.entries(breaches)) {
    expect(lines.filter((line) => line.includes(path)).join()).toContain(message);
  }
});
