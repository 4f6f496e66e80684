import { renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { WatchedConfig } from "../../../cli/dev/watched-config.js";
import { folderOf } from "../../support/files.js";

const configWith = (gapFile) => `import gap from "./${gapFile}";
  export default { pipelines: { p: { window: { type: "session", gap } } } };`;

function watch() {
  const folder = folderOf({ "lull.config.ts": configWith("gap"), "gap.ts": 'export default "1s";' });
  let clock = 0;
  const config = new WatchedConfig(join(folder, "lull.config.ts"), () => clock);
  return {
    folder,
    /** As many editors do. */
    save(name, text) {
      writeFileSync(join(folder, "swap"), text);
      renameSync(join(folder, "swap"), join(folder, name));
    },
    later() {
      clock += 5000;
      return { isNews: config.check(), gap: config.plan.pipelines[0].spec.window.gap, problem: config.problem };
    },
  };
}

it("follows a file that the config imports, and says nothing while nothing changes", () => {
  const { save, later } = watch();
  expect(later()).toEqual({ isNews: false, gap: 1000 });
  save("gap.ts", 'export default "2s";');
  expect([later(), later()]).toEqual([
    { isNews: true, gap: 2000 },
    { isNews: false, gap: 2000 },
  ]);
});

it("keeps the last right config through a wrong or missing one, and tells of each once", () => {
  const { folder, save, later } = watch();
  save("gap.ts", "export default 5;");
  expect(later()).toEqual({ isNews: true, gap: 1000, problem: expect.stringContaining("pipelines.p.window.gap") });
  expect(later().isNews).toBe(false);
  rmSync(join(folder, "lull.config.ts"));
  expect(later()).toEqual({ isNews: true, gap: 1000, problem: expect.stringContaining("no config file") });
});

it("notices a mend in a file that no right config has yet imported", () => {
  const { save, later } = watch();
  save("lull.config.ts", configWith("new"));
  expect(later()).toMatchObject({ gap: 1000, problem: expect.stringContaining("./new") });
  save("new.ts", 'export default "3s";');
  expect(later()).toEqual({ isNews: true, gap: 3000 });
});
