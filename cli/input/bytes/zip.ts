import { crc32 } from "node:zlib";
import { sumBy } from "es-toolkit";
import yauzl, { type Entry } from "yauzl";
import { type Bytes, bytesOf, type Seekable, type Source, streamOf } from "./bytes.js";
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
/** Of an entry in the index, and of a file's own header. */
const MEMBER_SIGNATURES = ["504b0102", "504b0304"];

/** The files of a zip archive, by name. Nothing is unpacked until a member's bytes are read. */
export async function zipMembers(file: Seekable, meter: ExpansionMeter): Promise<Source[]> {
  const entries: Entry[] = [];
  let zip: yauzl.ZipFile;
  try {
    // Names are only ever shown, so one that could not be a safe path is no fault.
    const options = { autoClose: false, decodeStrings: false };
    zip = await yauzl.fromRandomAccessReaderPromise(new SeekableReader(file), file.size, options);
    for await (const entry of zip.eachEntry()) entries.push(entry);
    // The count of members has no checksum, and old tools let it run over at 65,536.
    if (MEMBER_SIGNATURES.includes(file.read(Number(zip.readEntryCursor), 4).toString("hex")))
      throw new Error("it holds more files than it counts");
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
    // Zeros in the index would pass for an empty file, checksum and all. The file's own header has a second copy.
    const stated = entry.crc32 || (await zip.readLocalFileHeaderPromise(entry)).crc32;
    if (checksum !== stated) throw new Error("a checksum does not match");
  }

  const nameOf = ({ generalPurposeBitFlag, fileNameRaw, extraFields }: Entry) =>
    yauzl.getFileNameLowLevel(generalPurposeBitFlag, fileNameRaw, extraFields, false);
  return entries
    .map((entry) => ({ name: nameOf(entry), bytes: explaining("zip", contentOf(entry)) }))
    .filter(({ name }) => !name.endsWith("/"))
    .sort((a, b) => byName(a.name, b.name));
}
