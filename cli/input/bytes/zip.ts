import { crc32 } from "node:zlib";
import { sumBy } from "es-toolkit";
import yauzl, { type Entry } from "yauzl";
import { type Bytes, bytesOf, type Seekable, type Source } from "./bytes.js";
import { streamOf } from "./compression.js";
import type { ExpansionMeter } from "./expansion.js";
import { damaged, explaining, InputError } from "./faults.js";
import { byName } from "./files.js";

class SeekableReader extends yauzl.RandomAccessReader {
  constructor(private readonly file: Seekable) {
    super();
  }

  override _readStreamForRange(start: number, end: number) {
    return streamOf(bytesOf(this.file, start, end));
  }
}

const [STORED, DEFLATED] = [0, 8];

/** The files of a zip archive, by name. Nothing is unpacked until a member's bytes are read. */
export async function zipMembers(file: Seekable, meter: ExpansionMeter): Promise<Source[]> {
  const entries: Entry[] = [];
  let zip: yauzl.ZipFile;
  try {
    // Names are only ever shown, so one that could not be a safe path is no fault.
    const options = { autoClose: false, decodeStrings: false };
    zip = await yauzl.fromRandomAccessReaderPromise(new SeekableReader(file), file.size, options);
    for await (const entry of zip.eachEntry()) entries.push(entry);
  } catch (error) {
    throw damaged("zip", error);
  }
  meter.foresee(
    sumBy(entries, ({ uncompressedSize }) => uncompressedSize),
    file.size,
  );

  async function* contentOf(entry: Entry): Bytes {
    if (entry.isEncrypted()) throw new InputError("The zip archive has a password; unpack it first.");
    if (entry.compressionMethod !== STORED && entry.compressionMethod !== DEFLATED)
      throw new InputError("The zip archive is compressed by another method than deflate; unpack it first.");
    let checksum = 0;
    for await (const piece of meter.metered(await zip.openReadStreamPromise(entry), () => entry.compressedSize)) {
      checksum = crc32(piece, checksum);
      yield piece;
    }
    if (checksum !== entry.crc32) throw new Error("a checksum does not match");
  }

  const nameOf = ({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry) =>
    yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
  return entries
    .map((entry) => ({ name: nameOf(entry), bytes: explaining("zip", contentOf(entry)) }))
    .filter(({ name }) => !name.endsWith("/"))
    .sort((a, b) => byName(a.name, b.name));
}
