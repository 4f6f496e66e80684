import { bisect } from "../../shared/core/base/collections.js";

/** Lines are numbered on from one file to the next, so that one number says where an event was. */
export interface FileStart {
  file: string;
  /** The last line number that the files before it used. */
  after: number;
}

export interface Place {
  /** Absent when the input is a single file. */
  file?: string;
  line: number;
}

export function locate(starts: FileStart[], line: number): Place {
  const start = starts[bisect(starts, ({ after }) => after >= line) - 1];
  return start ? { file: start.file, line: line - start.after } : { line };
}
