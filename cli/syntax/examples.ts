import type { Command } from "commander";

/** Ends a command's `--help` with whole command lines. */
export const withExamples = (command: Command, ...lines: string[]): Command =>
  command.addHelpText("after", `\nExample${lines.length === 1 ? "" : "s"}:\n  ${lines.join("\n  ")}`);
