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
    this.check(this.unpacked + unpacked, this.read + fromBytes);
  }

  /**
   * `taken` is how many bytes this layer has taken in. While it expands faster than the limit allows, its pieces are
   * held back, so that no time is spent parsing what will be refused.
   */
  async *metered(bytes: Bytes, taken: () => number): Bytes {
    const held: Buffer[] = [];
    let given = 0;
    for await (const piece of bytes) {
      held.push(piece);
      given += piece.length;
      this.add(piece.length);
      this.check(given, taken());
      if (given <= this.ratio * taken()) yield* held.splice(0);
    }
    yield* held;
  }

  private check(unpacked: number, packed: number): void {
    if (unpacked <= Math.max(ALWAYS_ALLOWED_BYTES, this.ratio * packed)) return;
    throw new InputError(
      `The input expands past the limit of 64 MiB and ${this.ratio} times its size; if you trust it, raise --max-expansion.`,
    );
  }
}
