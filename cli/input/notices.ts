import { printable } from "../output/terminal.js";

const MOST_OF_A_KIND = 3;

/** Says each thing once, and of many files with the same thing to say only the first few. */
export class Notices {
  /** By a notice's text without its numbers, the notices that were given. */
  private readonly kinds = new Map<string, Set<string>>();

  constructor(private readonly say: (text: string) => void) {}

  add(text: string, file?: string): void {
    const kind = text.replace(/\b([Ll]ine) \d+/g, "$1 N");
    const said = this.kinds.get(kind) ?? new Set();
    const whole = file === undefined ? text : `${printable(file)}: ${text}`;
    if (said.has(whole)) return;
    this.kinds.set(kind, said.add(whole));
    if (said.size <= MOST_OF_A_KIND) this.say(whole);
  }

  readonly skip = (file: string): void => this.add("Skipped, as its name is not that of data.", file);

  finish(): void {
    for (const [kind, { size }] of this.kinds)
      if (size > MOST_OF_A_KIND) this.say(`And ${size - MOST_OF_A_KIND} more times: ${kind}`);
  }
}
