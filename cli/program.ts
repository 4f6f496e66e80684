import { Command } from "commander";
import manifest from "../package.json" with { type: "json" };
import { addCost } from "./syntax/cost.js";
import { addDevCommands } from "./syntax/dev.js";
import { withExamples } from "./syntax/examples.js";
import { addForget } from "./syntax/forget.js";
import { addInit } from "./syntax/init.js";
import { addResults } from "./syntax/results.js";
import { addRun } from "./syntax/run.js";
import { addSam } from "./syntax/sam.js";
import { addStackCommands } from "./syntax/stack.js";

// Each command is imported when it is used, so that none pays for another's SDK or emulators.

export function createProgram(): Command {
  const program = new Command("lull")
    .description("Event-time session windows on AWS, with no cluster.")
    .version(manifest.version)
    .exitOverride();

  withExamples(program, "lull run events.csv --key user --time ts --gap 30m");
  for (const add of [addInit, addRun, addCost, addDevCommands, addSam, addStackCommands, addResults, addForget])
    add(program);
  return program;
}
