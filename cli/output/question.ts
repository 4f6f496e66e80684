import { createInterface } from "node:readline";

export interface Terminal {
  input: NodeJS.ReadableStream & { isTTY?: boolean };
  output: NodeJS.WritableStream & { isTTY?: boolean };
}

/** Anything but a yes is a no, and so is the end of the input. */
export async function confirms(
  question: string,
  { input, output }: Terminal = { input: process.stdin, output: process.stderr },
): Promise<boolean> {
  output.write(`${question} [y/N] `);
  const answers = createInterface({ input });
  const { value = "" } = await answers[Symbol.asyncIterator]().next();
  answers.close();
  // Only a terminal shows the line break that was typed.
  if (!input.isTTY) output.write("\n");
  return /^y(es)?$/i.test(value.trim());
}
