import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { StringDecoder } from "node:string_decoder";
import { messageOf } from "../../core/base/errors.js";

const PIECE = 64 * 1024;

function onDisk<Value>(work: () => Value): Value {
  try {
    return work();
  } catch (error) {
    throw new Error(
      `A temporary file in ${tmpdir()} cannot be written; set TMPDIR to another folder. ${messageOf(error)}`,
    );
  }
}

/** The file loses its name at once, so that nothing is left behind however the process ends. */
function openNameless(): number {
  const folder = mkdtempSync(join(tmpdir(), "lull-"));
  try {
    return openSync(join(folder, "spool"), "w+", 0o600);
  } finally {
    rmSync(folder, { recursive: true });
  }
}

/** Lines set aside to be read back later: in a temporary file, unless they are few. */
export class Spool {
  private file: number | undefined;
  private pending = "";

  add(line: string): void {
    this.pending += `${line}\n`;
    if (this.pending.length < PIECE) return;
    onDisk(() => {
      this.file ??= openNameless();
      writeFileSync(this.file, this.pending);
    });
    this.pending = "";
  }

  /** All the lines, some at a time. */
  *pieces(): Generator<string[]> {
    const [buffer, decoder] = [Buffer.allocUnsafe(PIECE), new StringDecoder()];
    let partial = "";
    for (let position = 0; this.file !== undefined; ) {
      const length = readSync(this.file, buffer, 0, PIECE, position);
      if (length === 0) break;
      position += length;
      const lines = decoder.write(buffer.subarray(0, length)).split("\n");
      lines[0] = partial + lines[0];
      partial = lines.pop()!;
      yield lines;
    }
    yield this.pending.split("\n").slice(0, -1);
  }

  close(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }
}
