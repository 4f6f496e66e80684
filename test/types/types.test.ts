import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { typeErrorsIn } from "../support/compile.js";

it("infers results from a config, takes every correct one, and explains each mistake on its line", async () => {
  const expected = readFileSync("test/types/mistakes.ts", "utf8")
    .split("\n")
    .flatMap((line, at) => {
      const words = /\S \/\/ (.*)/.exec(line)?.[1];
      return words ? [[`test/types/mistakes.ts(${at + 1}`, expect.stringContaining(words)]] : [];
    });
  const errors = (await typeErrorsIn("test/types")).match(/^\S.*/gm);
  expect(errors.map((error) => [error.split(",")[0], error])).toEqual(expected);
});
