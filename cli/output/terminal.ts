import { once } from "node:events";

/** Users' text, made unable to move the cursor, change colours or turn the line around. */
export const printable = (text: string): string =>
  text.replace(
    /[\p{Cc}\u2028\u2029\u202a-\u202e\u2066-\u2069]/gu,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );

/** Everything but data goes to standard error. */
export const say = (text: string): void => console.error(text.split("\n").map(printable).join("\n"));

export const grouped = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");

export const counted = (count: number, noun: string): string => `${grouped(count)} ${noun}${count === 1 ? "" : "s"}`;

let isOutputExpendable = false;

/** For a command that has files to finish: it goes on when a reader such as `head` closes standard output. */
export function outliveReader(): void {
  isOutputExpendable = true;
}

export const outlivesReader = (): boolean => isOutputExpendable;

const FULL = 64 * 1024;

/** Gathers lines into large writes, and waits for a slow reader. */
export class LineWriter {
  /** Whether the reader has gone, so that lines are dropped. */
  isClosed = false;
  private pending = "";

  constructor(private readonly stream: NodeJS.WritableStream = process.stdout) {}

  get isFull(): boolean {
    return this.pending.length >= FULL;
  }

  write(line: string): void {
    this.pending += `${line}\n`;
  }

  /** The lines that wait, for the caller to write instead. */
  take(): string {
    const text = this.pending;
    this.pending = "";
    return text;
  }

  flush(): Promise<void> {
    return this.send(this.take());
  }

  /** Writes whole lines at once, ahead of any that wait. */
  async send(text: string | Uint8Array): Promise<void> {
    if (text.length === 0 || this.isClosed || this.stream.write(text)) return;
    try {
      await once(this.stream, "drain");
    } catch (error) {
      if (!outlivesReader() || (error as NodeJS.ErrnoException).code !== "EPIPE") throw error;
      this.isClosed = true;
    }
  }
}
