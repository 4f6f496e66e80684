import { type Command, InvalidArgumentError, Option } from "commander";
import { INPUT_FORMATS } from "../input/open.js";

function separator(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (text.length !== 1 || /["\r\n]/.test(text)) throw new InvalidArgumentError('Expected one character, or "tab".');
  return text;
}

export const withInputFlags = (command: Command) =>
  command
    .optionsGroup("Reading the file (found from its content unless given):")
    .option("--columns <names>", "names for a file with no header, as a,b,c", (names) =>
      names.split(",").map((name) => name.trim()),
    )
    .addOption(new Option("--input-format <format>", "how to read it").choices(INPUT_FORMATS))
    .option("--delimiter <character>", "between cells", separator)
    .addOption(new Option("--decimal <mark>", "in numbers").choices([".", ","]))
    .option("--encoding <name>", "such as windows-1250 or shift_jis");
