import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import { describe, expect, it } from "vitest";
import { createProgram } from "../cli/program.js";
import { run } from "../shared/client/run.js";
import { createPlan } from "../shared/core/config/plan.js";
import { lull, ROOT } from "./support/cli.js";
import { typeErrorsIn } from "./support/compile.js";
import { folderOf, parseLines } from "./support/files.js";

const read = (path) => readFileSync(join(ROOT, path), "utf8");
const MANUAL = readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []));
const LISTED = ["CHANGELOG.md", "CONTRIBUTING.md", "examples/README.md", ...MANUAL];
const PAGES = ["README.md", ...LISTED];
const inEveryPage = (pattern) =>
  PAGES.flatMap((page) => [...read(page).matchAll(pattern)].map(([, found]) => [page, found]));

// Inside the repository, so that the snippets' imports resolve.
const SNIPPETS = join(ROOT, ".lull/docs");
rmSync(SNIPPETS, { recursive: true, force: true });
mkdirSync(SNIPPETS, { recursive: true });
copyFileSync(join(ROOT, "lull.config.ts"), join(SNIPPETS, "lull.config.ts"));
const project = { extends: "../../tsconfig.json", include: ["*.ts", "../../local/dynalite.d.ts"] };
writeFileSync(join(SNIPPETS, "tsconfig.json"), JSON.stringify(project));

const snippets = inEveryPage(/^```ts\n(.*?)^```/gms).map(([page, code], at) => {
  // A first line such as "// shared/windows/month.ts" says where the code would live.
  const home = /^\/\/ (\S+\.ts)\n/.exec(code)?.[1];
  const moved = (_, path) => `from "${relative(SNIPPETS, join(ROOT, dirname(home), path))}"`;
  const file = join(SNIPPETS, `${page.replace(/\W/g, "-")}-${at}.ts`);
  writeFileSync(file, home ? code.replace(/from "(\.[^"]*)"/g, moved) : code);
  return { page, file, isTest: code.includes('from "vitest"') };
});

describe("code", async () => {
  it("compiles", async () => expect(await typeErrorsIn(SNIPPETS)).toBe(""));

  for (const { file } of snippets.filter(({ isTest }) => isTest)) await import(file);

  it.each(snippets.filter(({ isTest }) => !isTest))("runs, and any config in it is valid: $page", async ({ file }) => {
    const { default: config } = await import(file);
    if (config) expect(createPlan(config).roots).not.toEqual([]);
  });
});

it("shows in the README a session that its events and config give", async () => {
  const block = (language) => new RegExp(`^\`{3}${language}\\n(.*?)^\`{3}`, "ms").exec(read("README.md"))[1];
  const { default: config } = await import(snippets.find(({ page }) => page === "README.md").file);
  expect((await run(config, parseLines(block("jsonl")))).results).toMatchObject([JSON.parse(block("json"))]);
});

describe("commands", () => {
  const commands = inEveryPage(/^ *(?:npx )?lull (.*?)(?: +#.*)?$/gm);

  it.each(commands.filter(([, line]) => /^(run|simulate|cost) examples\//.test(line)))("%s: %s", async (_, line) => {
    const args = line.split(" ").map((word) => (word.endsWith(".html") ? join(folderOf(), word) : word));
    expect(await lull(args)).toMatchObject({ code: 0, stdout: expect.stringMatching(/./) });
  });

  it("exist, with the flags that they are given", () => {
    for (const [page, line] of [...commands, ...inEveryPage(/`(?:npx )?lull ([^`]*)`/g)]) {
      const words = line.split(/\s+/);
      const program = createProgram();
      const command = words.reduce((at, word) => at.commands.find((one) => one.name() === word) ?? at, program);
      const known = ["--help", ...command.options.map(({ long }) => long)];
      const unknown = words.filter((word) => word.startsWith("--") && !known.includes(word));
      expect([command === program && words[0] !== "--help", unknown], `${page}: ${line}`).toEqual([false, []]);
    }
  });

  it("name scripts that exist", () => {
    const { scripts } = JSON.parse(read("package.json"));
    expect(inEveryPage(/npm run ([\w:-]+)/g).filter(([, name]) => !scripts[name])).toEqual([]);
  });
});

it("has no link that is broken in the installed package, and lists every page in the README", () => {
  const shipped = ["README.md", "LICENSE", "package.json", ...JSON.parse(read("package.json")).files];
  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/^#+ |[^\w -]/g, "")
      .replaceAll(" ", "-");
  const broken = inEveryPage(/\]\((?!https:)([^)]+)\)/g).filter(([page, link]) => {
    const [path, anchor] = link.split("#");
    const target = path ? join(dirname(page), path) : page;
    if (!existsSync(join(ROOT, target)) || !shipped.includes(target.split("/")[0])) return true;
    return (
      anchor &&
      !read(target)
        .match(/^#+ .*/gm)
        .map(anchorOf)
        .includes(anchor)
    );
  });
  expect(broken).toEqual([]);
  expect(LISTED.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});

it("gives the package's version to the changelog's first entry and to every tarball", () => {
  const { version } = JSON.parse(read("package.json"));
  expect(/^## (.*)/m.exec(read("CHANGELOG.md"))[1]).toBe(version);
  expect(new Set(inEveryPage(/lull-sessions-(\S+)\.tgz/g).map(([, named]) => named))).toEqual(new Set([version]));
});
