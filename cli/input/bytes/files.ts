import { closeSync, createReadStream, openSync, readdirSync, readSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { ConfigError } from "../../../shared/core/base/errors.js";
import { bytesOf, type Seekable, type Source } from "./bytes.js";

export interface InputFile {
  path: string;
  /** Undefined for a pipe. */
  size: number | undefined;
}

/** What systems and exports leave beside the data. */
const LITTER =
  /^(?:\.|~\$|__MACOSX$|_(?:SUCCESS|started|committed|metadata$|common_metadata$)|thumbs\.db$|desktop\.ini$)/i;
const NOT_DATA =
  /^(?:(?:readme|licen[cs]e)(?:\.txt)?$|manifest(?:-files|-summary)?(?:\.json)?$|_temporary$|_delta_log$)|\.(?:md|md5|sha\d+|crc|pdf|html?|docx?|png|jpe?g)$/i;

/** Whether a file found in a folder or an archive is to be read. A file that is named always is. */
export function holdsEvents(name: string, skip: (name: string) => void, folder: string): boolean {
  const parts = name.split(/[/\\]/).filter((part) => part !== "." && part !== "..");
  if (parts.some((part) => LITTER.test(part))) return false;
  if (!parts.some((part) => NOT_DATA.test(part))) return true;
  skip(join(folder, name));
  return false;
}

const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(20, "0"));

/** `part-9` comes before `part-10`, whatever the host's language. */
export function byName(a: string, b: string): number {
  const [first, second] = [`${padded(a)}\0${a}`, `${padded(b)}\0${b}`];
  return first < second ? -1 : first > second ? 1 : 0;
}

/** The files that the paths name, in order, each once. */
export function listFiles(paths: string[], skip: (name: string) => void): InputFile[] {
  const known = new Set<string>();
  const isNew = (identity: string) => known.size < known.add(identity).size;
  function visit(path: string, isNamed: boolean): InputFile[] {
    if (path === "-" && isNamed) return isNew(path) ? [{ path, size: undefined }] : [];
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) throw new ConfigError(`There is no file at ${path}.`);
    if (!stats.isFile() && !stats.isDirectory()) return isNamed ? [{ path, size: undefined }] : [];
    if (!isNew(realpathSync(path))) return [];
    if (stats.isFile()) return [{ path, size: stats.size }];
    const names = readdirSync(path).sort(byName);
    return names.filter((name) => holdsEvents(name, skip, path)).flatMap((name) => visit(join(path, name), false));
  }
  const files = paths.flatMap((path) => visit(path, true));
  if (files.length === 0) throw new ConfigError(`There are no files to read in ${paths.join(", ")}.`);
  return files;
}

/** `count` is told of all bytes as they are read. */
export function openFile({ path, size }: InputFile, count: (bytes: number) => void): Source & { close(): void } {
  if (size === undefined) {
    async function* counted() {
      for await (const piece of path === "-" ? process.stdin : createReadStream(path)) {
        count(piece.length);
        yield piece;
      }
    }
    return { name: path === "-" ? "standard input" : path, bytes: counted(), close() {} };
  }
  const file = openSync(path, "r");
  const seekable: Seekable = {
    size,
    // Blocks on each read: a stream would leave the thread idle for a tenth of a run.
    read(start, length) {
      const piece = Buffer.allocUnsafe(length);
      const filled = readSync(file, piece, 0, length, start);
      count(filled);
      return piece.subarray(0, filled);
    },
  };
  return { name: path, bytes: bytesOf(seekable), seekable, close: () => closeSync(file) };
}
