import type { Bytes } from "./bytes.js";
import { InputError } from "./faults.js";

/** Logs shrink to between a fifth and a hundredth. Deflate's best, on a run of one byte, is a thousandth. */
export const DEFAULT_MAX_EXPANSION = 500;
const ALWAYS_ALLOWED_BYTES = 64 * 1024 * 1024;

/** Stops a file that unpacks to far more than any data would. One meter covers all the layers within a file. */
export class ExpansionMeter {
  /** Bytes of the file itself. */
  read = 0;
  private unpacked = 0;

  constructor(private readonly ratio = DEFAULT_MAX_EXPANSION) {}

  add(bytes: number): void {
    this.unpacked += bytes;
    this.foresee(0, 0);
  }

  /** Refuses at once what an archive's index says is to come. */
  foresee(unpacked: number, fromBytes: number): void {
    if (this.unpacked + unpacked <= Math.max(ALWAYS_ALLOWED_BYTES, this.ratio * (this.read + fromBytes))) return;
    throw new InputError(
      `The input expands past the limit of 64 MiB and ${this.ratio} times its size; if you trust it, raise --max-expansion.`,
    );
  }

  async *metered(bytes: Bytes): Bytes {
    for await (const piece of bytes) {
      this.add(piece.length);
      yield piece;
    }
  }
}
