import { type Command, InvalidArgumentError, Option } from "commander";
import { DEFAULT_MAX_EXPANSION } from "../input/bytes/expansion.js";
import { INPUT_FORMATS } from "../input/formats/reader.js";

function separator(text: string): string {
  if (text === "tab" || text === "\\t") return "\t";
  if (text.length !== 1 || /["\r\n]/.test(text)) throw new InvalidArgumentError('Expected one character, or "tab".');
  return text;
}

function ratio(text: string): number {
  if (!(Number(text) >= 1)) throw new InvalidArgumentError("Expected a number of 1 or more.");
  return Number(text);
}

export const withInputFlags = (command: Command) =>
  command
    .optionsGroup("Reading the file (found from its content unless given):")
    .option("--columns <names>", "names for the first columns of a file with no header, as a,b,c", (names) =>
      names.split(",").map((name) => name.trim()),
    )
    .addOption(new Option("--input-format <format>", "how to read it").choices(INPUT_FORMATS))
    .option("--delimiter <character>", "between cells", separator)
    .addOption(new Option("--decimal <mark>", "in numbers").choices([".", ","]))
    .option("--encoding <name>", "such as windows-1250 or shift_jis")
    .option("--sheet <name>", "of a workbook; may repeat", (name, before: string[] = []) => [...before, name])
    .option(
      "--max-expansion <times>",
      `how far a compressed file may expand (default: ${DEFAULT_MAX_EXPANSION})`,
      ratio,
    );
