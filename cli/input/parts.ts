import { printable } from "../output/terminal.js";
import { type Content, unpack } from "./bytes/container.js";
import { ExpansionMeter } from "./bytes/expansion.js";
import { type InputFile, openFile } from "./bytes/files.js";
import type { Emit } from "./formats/parser.js";
import type { Context, Reader } from "./formats/reader.js";
import type { Notices } from "./notices.js";
import { withPartitions } from "./partitions.js";
import { openText } from "./text.js";

/** A file, a member of an archive, or a sheet. */
export interface Part {
  name: string;
  isOneOfMany: boolean;
  reader: Reader;
}

/** Opens the parts of the input one after another. Where there are several, errors and notices name theirs. */
export class Parts {
  private readonly iterator = this.all();
  private current: string | undefined;
  private finishedBytes = 0;
  private meter = new ExpansionMeter();
  private size = Infinity;

  constructor(
    private readonly files: InputFile[],
    private readonly context: Omit<Context, "notice">,
    private readonly notices: Notices,
  ) {}

  get bytesRead(): number {
    return this.finishedBytes + Math.min(this.meter.read, this.size);
  }

  /** The last part is done with once the next is asked for. */
  async next(): Promise<Part | undefined> {
    try {
      return (await this.iterator.next()).value ?? undefined;
    } catch (error) {
      throw this.named(error);
    }
  }

  async *read({ reader }: Part, emit: Emit): AsyncGenerator<void> {
    try {
      yield* reader.read(emit);
    } catch (error) {
      throw this.named(error);
    }
  }

  async close(): Promise<void> {
    await this.iterator.return(undefined);
  }

  naming(message: string): string {
    return this.current === undefined ? message : `${this.current}: ${message}`;
  }

  private named(error: unknown): unknown {
    if (error instanceof Error) error.message = this.naming(error.message);
    return error;
  }

  private enter(name: string, isOneOfMany: boolean): void {
    this.current = isOneOfMany || this.files.length > 1 ? printable(name) : undefined;
  }

  private async *all(): AsyncGenerator<Part, undefined> {
    for (const file of this.files) {
      const meter = new ExpansionMeter(this.context.options.maxExpansion);
      [this.finishedBytes, this.meter, this.size] = [this.bytesRead, meter, file.size ?? Infinity];
      const source = openFile(file, (bytes) => {
        meter.read += bytes;
      });
      try {
        const how = { meter, skip: this.notices.skip, enter: this.enter.bind(this) };
        for await (const content of unpack(source, how)) {
          const readers = await this.open(content, file);
          for (const { sheet, reader } of readers) {
            const name = readers.length > 1 ? `${content.name}/${sheet}` : content.name;
            this.enter(name, content.isMember || readers.length > 1);
            const whole = withPartitions(reader, content.name, this.context);
            yield { name: printable(name), isOneOfMany: this.current !== undefined, reader: whole };
          }
        }
      } finally {
        source.close();
      }
    }
  }

  private async open(content: Content, { size }: InputFile): Promise<{ sheet?: string; reader: Reader }[]> {
    const context = { ...this.context, notice: (text: string) => this.notices.add(text, this.current) };
    if (content.form === "workbook")
      return (await import("./formats/workbook/open.js")).openWorkbook(content.parts, context);
    if (content.form === "parquet")
      return [{ reader: await (await import("./formats/parquet/parquet.js")).openParquet(content.file, context) }];
    const isEager = Boolean(context.options.isLive) && size === undefined && !content.isMember;
    return [{ reader: await openText(content.bytes, content.name, isEager, context) }];
  }
}
