import { sumBy } from "es-toolkit";
import { ConfigError, quote } from "../../shared/core/base/errors.js";
import { EVENTS_BEFORE_WARNING } from "../../shared/core/events/field-watch.js";
import { Unreadable } from "../../shared/core/events/parse.js";
import { type FileStart, locate, type Place } from "../output/locate.js";
import { listFiles } from "./bytes/files.js";
import { missingFrom, raiseDoubts, sampleOf } from "./fields/sample.js";
import { explainMissing, type Sample } from "./fields/suggest.js";
import { type Need, watchNeeds } from "./formats/needs.js";
import type { Emit } from "./formats/parser.js";
import type { InputOptions } from "./formats/reader.js";
import { Notices } from "./notices.js";
import { type Part, Parts } from "./parts.js";

export type { InputOptions };

export interface Input {
  /** From the first file that has the needed fields. */
  sample: Sample;
  /** The files on disk, with folders expanded; `-` is standard input. */
  files: string[];
  /** Undefined with a pipe. */
  totalBytes: number | undefined;
  bytesRead(): number;
  /** The names in the headers read so far, in order. JSON has none. */
  columns: string[];
  /** Where each of several files began. */
  starts: FileStart[];
  /** The file and line that an emitted line number stands for. */
  locate(line: number): Place;
  /** Emits every event, pausing after each piece, and at the end warns of fields that none had. It can be used once. */
  read(emit: Emit): AsyncGenerator<void>;
}

/** The first part that has events, and the fields that each needs. `isFirst` unless others were passed over. */
async function findFitting(parts: Parts, needs: Need[], canRestart: boolean) {
  let refusal: ConfigError | undefined;
  let empty: Part | undefined;
  for (let part = await parts.next(); part; part = await parts.next()) {
    // Among several files, a column that not every event needs may come with a later one.
    const missing = missingFrom(part.reader, needs).find(({ isRequired }) => isRequired || !part.isOneOfMany);
    if (missing) refusal ??= new ConfigError(parts.naming(explainMissing(missing, sampleOf(part.reader))));
    else if (part.reader.events.length > 0 || !part.isOneOfMany || !canRestart)
      return { part, isFirst: !refusal && !empty };
    else empty ??= part;
    if (refusal && !canRestart) break;
  }
  if (refusal) throw refusal;
  return { part: empty, isFirst: false };
}

/**
 * Opens files, folders, or `-` for standard input, and checks that they have the fields that are needed. Each file goes
 * through the same stages: its containers, its encoding, its format, and its rows.
 */
export async function openInput(
  paths: string | string[],
  needs: Need[],
  options: InputOptions,
  say: (text: string) => void,
): Promise<Input> {
  const notices = new Notices(say);
  const files = listFiles([paths].flat(), notices.skip);
  const areRegular = files.every(({ size }) => size !== undefined);
  const columns = new Set<string>();
  const header = (names: string[]) => {
    for (const name of names) columns.add(name);
  };
  const start = () => new Parts(files, { needs, options, header }, notices);

  let parts = start();
  let sample: Sample = { columns: [], events: [] };
  let first: Part | undefined;
  try {
    const { part, isFirst } = await findFitting(parts, needs, areRegular);
    if (part) sample = sampleOf(part.reader);
    raiseDoubts(sample, needs, (text) => notices.add(text));
    if (isFirst) first = part;
  } finally {
    if (!first) await parts.close();
  }
  if (!first && areRegular) parts = start();

  const starts: FileStart[] = [];
  const watch = watchNeeds(needs);
  const warn = () => {
    for (const warning of watch.warnings()) notices.add(warning);
  };

  async function* read(emit: Emit): AsyncGenerator<void> {
    let [before, last, watched] = [0, 0, 0];
    let isWatching = true;
    const numbered: Emit = (event, line, written) => {
      if (isWatching && !(event instanceof Unreadable)) {
        isWatching = watch.see(event);
        if (++watched === EVENTS_BEFORE_WARNING && options.isLive && !areRegular) warn();
      }
      last = Math.max(last, before + line);
      emit(event, before + line, written);
    };
    try {
      for (let part = first ?? (await parts.next()); part; part = await parts.next()) {
        before = last;
        if (part.isOneOfMany) {
          starts.push({ file: part.name, after: before });
          const missing = new Set(missingFrom(part.reader, needs).map(({ field }) => quote(field)));
          if (missing.size > 0) notices.add(`There is no column ${[...missing].join(" or ")}.`, part.name);
        }
        yield* parts.read(part, numbered);
      }
    } finally {
      await parts.close();
    }
    notices.finish();
    warn();
  }

  return {
    sample,
    files: files.map(({ path }) => path),
    totalBytes: areRegular ? sumBy(files, ({ size }) => size!) : undefined,
    bytesRead: () => parts.bytesRead,
    get columns() {
      return [...columns];
    },
    starts,
    locate: (line) => locate(starts, line),
    read,
  };
}
