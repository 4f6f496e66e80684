import { readdirSync, readFileSync } from "node:fs";
import { expect, it } from "vitest";

const filesIn = (folder) => readdirSync(folder).map((name) => `${folder}/${name}`);

const FILES = [
  "shared/core/config/types.ts",
  ...["windows", "aggregates"].flatMap((kinds) => filesIn(`shared/core/${kinds}`)),
];

/** Only the options that users write are declared `readonly`. */
const OPTION = /(?<comment>\/\*\*(?:(?!\*\/).)*\*\/\s*)?^ +readonly (?<name>\w+)(?<optional>\?)?:/gms;

it("documents each option, with its default if it has one", () => {
  const options = FILES.flatMap((file) =>
    [...readFileSync(file, "utf8").matchAll(OPTION)].map(({ groups }) => ({ file, ...groups })),
  );
  expect(options.map(({ name }) => name)).toEqual(expect.arrayContaining(["gap", "percentile", "allowedLateness"]));
  expect(options.filter(({ comment, optional }) => !comment || (optional && !comment.includes("@default")))).toEqual(
    [],
  );
});
