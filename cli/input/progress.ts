import type { SingleBar } from "cli-progress";
import { grouped } from "../output/terminal.js";
import type { Input } from "./open.js";

const QUIET_FOR = 500;

/** A bar on a terminal's standard error, once a run has proved long. */
export function progressOf(input: Pick<Input, "totalBytes" | "bytesRead">, verb: string, isWanted = true) {
  const startedAt = Date.now();
  let bar: SingleBar | undefined;
  return {
    async update(events: number): Promise<void> {
      if (!isWanted || !process.stderr.isTTY || Date.now() - startedAt < QUIET_FOR) return;
      if (!bar) {
        const { SingleBar } = (await import("cli-progress")).default;
        const format = input.totalBytes ? `${verb} [{bar}] {percentage}%  {events} events` : `${verb} {events} events`;
        bar = new SingleBar({ format, clearOnComplete: true, barsize: 30, linewrap: true });
        bar.start(input.totalBytes ?? Infinity, input.bytesRead(), { events: grouped(events) });
      }
      bar.update(input.bytesRead(), { events: grouped(events) });
    },
    stop: () => bar?.stop(),
  };
}
