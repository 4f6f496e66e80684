import { closeSync, fstatSync, lstatSync, openSync, rmSync, statSync, writeFileSync } from "node:fs";
import { ConfigError, messageOf } from "../../shared/core/base/errors.js";

function open(flag: string, path: string, mode: "w" | "a", inputPaths: string | string[]): number {
  const statOf = (file: string) => statSync(file, { throwIfNoEntry: false });
  try {
    const output = statOf(path);
    const inputs = output?.isFile() ? [inputPaths].flat().map(statOf) : [];
    if (!inputs.some((input) => input?.ino === output!.ino && input.dev === output!.dev)) return openSync(path, mode);
  } catch (error) {
    throw new ConfigError(`${flag} names a file that cannot be written: ${messageOf(error)}`);
  }
  throw new ConfigError(`${flag} names an input file, which would be overwritten.`);
}

/** Opens a file to write, before any work is done. It refuses to be a file that is being read. */
export const openOutput = (flag: string, path: string, inputPaths: string | string[]): number =>
  open(flag, path, "w", inputPaths);

/** The same checks for a file that is written at the end, so that a run that fails leaves it as it was. */
export function checkOutput(flag: string, path: string, inputPaths: string[]): void {
  let isNew = false;
  try {
    lstatSync(path);
  } catch {
    isNew = true;
  }
  closeSync(open(flag, path, "a", inputPaths));
  if (isNew) rmSync(path);
}

export const unwritable = (what: string, error: unknown): Error =>
  new Error(`${what} could not be written in full: ${messageOf(error)}`);

/** Says which file it was when the disk fills, which the system's own message does not. */
export function writing(what: string, write: () => void): void {
  try {
    write();
  } catch (error) {
    throw unwritable(what, error);
  }
}

/** When standard output is a file, Node does not notice that a filling disk took only part of a write. */
export function insistOnWholeWrites(stream: typeof process.stdout): void {
  // After a plain fstat of a pipe, Node's next `require` does not follow symbolic links, such as pnpm's.
  if (!fstatSync(stream.fd, { bigint: true }).isFile()) return;
  stream._write = (chunk, _encoding, done) => {
    try {
      writeFileSync(stream.fd, chunk);
    } catch (error) {
      return done(error as Error);
    }
    done();
  };
}
