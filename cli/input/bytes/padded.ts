import type { Bytes } from "./bytes.js";

/** Bytes that may end in zeros, passed on unchanged. A reader that stops early leaves the rest to the next. */
export class Padded implements Bytes {
  /** How many bytes have been read. */
  length = 0;
  /** Just past the last of them that is not zero. */
  contentEnd = 0;
  private readonly pieces: AsyncIterator<Buffer>;

  constructor(bytes: Bytes) {
    this.pieces = bytes[Symbol.asyncIterator]();
  }

  [Symbol.asyncIterator](): AsyncIterator<Buffer> {
    return this;
  }

  async next(): Promise<IteratorResult<Buffer>> {
    const next = await this.pieces.next();
    if (next.done) return next;
    const last = next.value.findLastIndex((byte) => byte !== 0);
    if (last >= 0) this.contentEnd = this.length + last + 1;
    this.length += next.value.length;
    return next;
  }
}
