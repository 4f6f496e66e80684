import { cpSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { launch, ROOT } from "./support/cli.js";
import { folderOf } from "./support/files.js";

const importing = (path) => `export { one } from "${path}";\n`;

const BREACHES = {
  "shared/core/base/upward.ts": [importing("../events/field.js"), "Imports point down"],
  "shared/core/machine/port.ts": [importing("../../ports/host.js"), "Imports point down"],
  "shared/service/client.ts": [importing("../client/producer.js"), "Imports point down"],
  "infra/local.ts": [importing("../local/stack.js"), "Imports point down"],
  "shared/core/config/files.ts": [importing("node:fs/promises"), "no SDK, clock or file system"],
  "shared/core/windows/sdk.ts": [importing("@aws-sdk/client-sqs"), "no SDK, clock or file system"],
  "shared/core/events/clock.ts": ["export const now = Date.now();\n", "reads no clock"],
  "cli/egg.ts": ['import type { Hen } from "./hen.js";\nexport type Egg = Hen[];\n', "cycle"],
  "cli/hen.ts": ['import type { Egg } from "./egg.js";\nexport type Hen = { egg: Egg };\n', "cycle"],
};

it("has a linter that refuses each breach of the layout", async () => {
  const files = Object.fromEntries(Object.entries(BREACHES).map(([path, [code]]) => [path, code]));
  const folder = folderOf(files);
  for (const path of ["biome.json", ".gitignore", "scripts/no-clock.grit"])
    cpSync(join(ROOT, path), join(folder, path));
  const biome = join(ROOT, "node_modules/.bin/biome");
  const { stdout } = await launch(biome, ["lint", "--reporter=github"], { cwd: folder }).done;
  for (const [path, [, message]] of Object.entries(BREACHES)) {
    expect(
      stdout
        .split("\n")
        .filter((line) => line.includes(path))
        .join(),
    ).toContain(message);
  }
});
