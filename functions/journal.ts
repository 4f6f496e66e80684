import { readFileSync, rmSync, writeFileSync } from "node:fs";
import type { Journal } from "../shared/service/watermarks/progress-reporter.js";

/** Lambda keeps /tmp when it restarts a crashed runtime, so a file there tells the next process, at no cost. */
export function fileJournal(path: string): Journal {
  return {
    read() {
      try {
        return Number(readFileSync(path, "utf8")) || undefined;
      } catch {
        return undefined;
      }
    },
    write: (sentAt) => (sentAt === undefined ? rmSync(path, { force: true }) : writeFileSync(path, String(sentAt))),
  };
}
