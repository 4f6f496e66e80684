import { Decompress } from "fzstd";
import type { XXHashAPI } from "xxhash-wasm";
import { type Bytes, PIECE_BYTES } from "./bytes.js";
import type { ExpansionMeter } from "./expansion.js";
import { explaining, InputError } from "./faults.js";

// fzstd checks neither a frame's checksum nor its size, so the frames are told apart here, as RFC 8878 lays them out.

const MAGIC = 0xfd2fb528;
const SKIPPABLE_MAGIC = 0x184d2a5;
const [HAS_CHECKSUM, IS_SINGLE_SEGMENT] = [0b100, 0b10_0000];
const REPEATED_BYTE = 1;
const MOST_BLOCK_BYTES = 128 * 1024;
/** The `zstd` command has the same limit. A damaged header could otherwise ask for 2 GiB. */
const MOST_WINDOW_BYTES = 128 * 1024 * 1024;

/** Hands out bytes by the count. */
class Cursor {
  private readonly pieces: AsyncIterator<Buffer>;
  private held: Buffer = Buffer.alloc(0);

  constructor(bytes: Bytes) {
    this.pieces = bytes[Symbol.asyncIterator]();
  }

  async has(count: number): Promise<boolean> {
    while (this.held.length < count) {
      const next = await this.pieces.next();
      if (next.done) return false;
      this.held = Buffer.concat([this.held, next.value]);
    }
    return true;
  }

  async take(count: number): Promise<Buffer> {
    if (!(await this.has(count))) throw new Error("it ends within a frame");
    const taken = this.held.subarray(0, count);
    this.held = this.held.subarray(count);
    return taken;
  }
}

const littleEndian = (bytes: Buffer) => bytes.reduceRight((value, byte) => value * 256 + byte, 0);

async function readHeader(input: Cursor) {
  const flags = littleEndian(await input.take(1));
  const isSingle = (flags & IS_SINGLE_SEGMENT) !== 0;
  const window = await input.take(isSingle ? 0 : 1);
  const dictionary = await input.take([0, 1, 2, 4][flags & 0b11]!);
  const sizeField = await input.take([isSingle ? 1 : 0, 2, 4, 8][flags >> 6]!);
  const size = sizeField.length === 0 ? undefined : littleEndian(sizeField) + (sizeField.length === 2 ? 256 : 0);

  if (littleEndian(dictionary) !== 0) throw new InputError("The zstd input needs a dictionary; unpack it first.");
  if ((isSingle ? size! : 2 ** (10 + (littleEndian(window) >> 3))) > MOST_WINDOW_BYTES)
    throw new InputError("The zstd input is damaged, or needs over 128 MiB of memory; try zstdcat --long=31.");
  // Without the flag, fzstd does not wait for a checksum to skip.
  const bytes = Buffer.concat([Buffer.of(flags & ~HAS_CHECKSUM), window, dictionary, sizeField]);
  return { bytes, size, hasChecksum: (flags & HAS_CHECKSUM) !== 0 };
}

async function* expandFrame(magic: Buffer, input: Cursor, xxhash: XXHashAPI): Bytes {
  const header = await readHeader(input);
  const blocks: Buffer[] = [];
  const decoder = new Decompress((block) => blocks.push(Buffer.from(block)));
  const hash = xxhash.create64();
  let before = [magic, header.bytes];
  let size = 0;
  for (let isLast = false; !isLast; before = []) {
    const blockHeader = await input.take(3);
    const bits = littleEndian(blockHeader);
    isLast = (bits & 1) === 1;
    if (bits >> 3 > MOST_BLOCK_BYTES) throw new Error("a block is too long");
    const body = await input.take(((bits >> 1) & 0b11) === REPEATED_BYTE ? 1 : bits >> 3);
    decoder.push(new Uint8Array(Buffer.concat([...before, blockHeader, body])), isLast);
    for (const block of blocks.splice(0)) {
      hash.update(block);
      size += block.length;
      yield block;
    }
  }
  if (size !== (header.size ?? size)) throw new Error("a frame is not of the size that it states");
  if (header.hasChecksum && littleEndian(await input.take(4)) !== Number(BigInt.asUintN(32, hash.digest())))
    throw new Error("a checksum does not match");
}

async function skipFrame(input: Cursor): Promise<void> {
  for (let left = littleEndian(await input.take(4)); left > 0; left -= PIECE_BYTES)
    await input.take(Math.min(left, PIECE_BYTES));
}

let xxhash: Promise<XXHashAPI> | undefined;

async function* expand(bytes: Bytes, meter: ExpansionMeter): Bytes {
  xxhash ??= import("xxhash-wasm").then(({ default: load }) => load());
  for (const input = new Cursor(bytes); await input.has(1); ) {
    const magic = await input.take(4);
    if (littleEndian(magic) >>> 4 === SKIPPABLE_MAGIC) await skipFrame(input);
    else if (littleEndian(magic) !== MAGIC) throw new Error("something else follows a frame");
    else {
      for await (const block of expandFrame(magic, input, await xxhash)) {
        meter.add(block.length);
        yield block;
      }
    }
  }
}

export const unzstd = (bytes: Bytes, meter: ExpansionMeter): Bytes => explaining("zstd", expand(bytes, meter));
