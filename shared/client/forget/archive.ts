import { gunzipSync, gzipSync } from "node:zlib";
import { mapConcurrently } from "../../core/base/collections.js";
import { messageOf } from "../../core/base/errors.js";
import type { ArchiveFiles, StoredFile } from "../../ports/landing/archive-files.js";
import { ARCHIVE_FOLDERS } from "../../service/landing/archive.js";
import type { Verdict } from "./lines.js";

export interface ForgottenArchive {
  results: number;
  rejects: number;
  /** How many files hold those. */
  files: number;
  /** Files with lines that stay although they name the key: another key's, or rejects that could not be parsed. */
  mentionedIn: string[];
  /** Files that are no gzip, and so could not be searched. */
  unreadable: string[];
}

const FILES_AT_ONCE = 16;
const TRIES = 10;

function linesOf({ content }: StoredFile): string[] | undefined {
  try {
    return gunzipSync(content).toString().split("\n").filter(Boolean);
  } catch {
    return undefined;
  }
}

/** The archive has no index of keys, so every file is read. A second search reads only those that are new or matter. */
export class ArchiveSearch {
  private readonly unrelated = new Set<string>();

  constructor(
    private readonly files: ArchiveFiles,
    private readonly judge: (line: string) => Verdict,
  ) {}

  /** Finds the key's lines, and with `erases` removes them. */
  async run(erases: boolean): Promise<ForgottenArchive> {
    const found: ForgottenArchive = { results: 0, rejects: 0, files: 0, mentionedIn: [], unreadable: [] };
    for (const folder of Object.values(ARCHIVE_FOLDERS)) {
      for await (const page of this.files.list(folder)) {
        const paths = page.filter((path) => !path.endsWith("/") && !this.unrelated.has(path));
        await mapConcurrently(paths, FILES_AT_ONCE, (path) =>
          this.search(path, erases, found).catch((cause) => {
            throw new Error(`The archive's file ${path} could not be searched or changed: ${messageOf(cause)}`, {
              cause,
            });
          }),
        );
      }
    }
    found.mentionedIn.sort();
    found.unreadable.sort();
    return found;
  }

  private async search(path: string, erases: boolean, found: ForgottenArchive): Promise<void> {
    for (let tries = 0; tries < TRIES; tries++) {
      const file = await this.files.get(path);
      if (!file) return;
      const lines = linesOf(file);
      if (!lines) return void found.unreadable.push(path);
      const verdicts = lines.map(this.judge);
      const count = (wanted: Verdict) => verdicts.filter((verdict) => verdict === wanted).length;
      const kept = lines.filter((_, at) => verdicts[at] !== "result" && verdicts[at] !== "reject");
      if (kept.length < lines.length && erases && !(await this.keepOnly(path, file, kept))) continue;

      found.results += count("result");
      found.rejects += count("reject");
      if (kept.length < lines.length) found.files++;
      if (count("mentions") > 0) found.mentionedIn.push(path);
      if (count("unrelated") === lines.length) this.unrelated.add(path);
      return;
    }
    throw new Error("Others keep changing it.");
  }

  /**
   * One write in place, so that no crash or query finds the other keys' lines missing or doubled. It is conditional,
   * or it could bring back what someone has just erased of another key. A file only ever loses lines, so one that holds
   * nothing else can go whatever its version.
   */
  private async keepOnly(path: string, { version }: StoredFile, lines: string[]): Promise<boolean> {
    if (lines.length > 0) return this.files.replace(path, version, gzipSync(`${lines.join("\n")}\n`));
    await this.files.delete(path);
    return true;
  }
}
