import { expect, it } from "vitest";
import { createProgram } from "../../cli/program.js";

const withDescendants = (command, name) => [
  [name, command],
  ...command.commands.flatMap((child) => withDescendants(child, `${name} ${child.name()}`)),
];

it.each(withDescendants(createProgram(), "lull"))("%s --help ends with an example of it", (name, command) => {
  let help = "";
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();
  const [, examples = ""] = /\nExamples?:\n((?: {2}.+\n)+)$/.exec(help) ?? [];
  expect(examples).toContain(name);
  for (const [call] of examples.matchAll(/\blull [^|#\n]*/g)) {
    const words = call.split(" ");
    const called = words.reduce((at, word) => at.commands.find((one) => one.name() === word) ?? at, createProgram());
    const known = ["--help", ...called.options.map(({ long }) => long)];
    expect(words.filter((word) => word.startsWith("--") && !known.includes(word))).toEqual([]);
  }
});
