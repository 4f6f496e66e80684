import { quote } from "../base/errors.js";
import { isoTime } from "../events/iso-time.js";
import { detached } from "../events/json.js";
import { defaultOf } from "../events/path.js";
import type { Reading } from "../events/reading.js";
import type { PipelineSpec } from "./schema.js";

/** What programs write when they turn a missing value into text. */
const PLACEHOLDER =
  /^(?:undefined|null|NULL|\(null\)|None|nil|<nil>|NaN|nan|NA|N\/A|<NA>|\(not set\)|\[object Object\]|0{8}(?:-0{4}){3}-0{12})$/;

/** Looking at every event would slow a run. So the first are looked at, and then a run of neighbours now and again. */
const FIRST_EVENTS = 4096;
const RUN = 32;
const BETWEEN_RUNS = 16_000;

/** Longer keys and ids are not remembered, which bounds the memory. */
const LONGEST_REMEMBERED = 1000;

const YEAR_2000 = Date.UTC(2000, 0);

/** Notices events that a pipeline can read, but that probably do not mean what it takes them to. */
export class Doubts {
  private warn: ((text: string) => void) | undefined;
  private readonly raised = new Set<string>();
  private examined = 0;
  private toSkip = 0;
  /** For each part of the key, the last value seen of the form `17`, and of the form `17.0`. */
  private readonly numerals: { whole?: string; withPoint?: string }[] = [];
  /** By a key's loose form, how it was first written. */
  private readonly spellings = new Map<string, string>();
  private readonly timesById = new Map<string, number>();
  private readonly times = { hasZero: false, hasRecent: false };
  private readonly defaults: unknown[];

  constructor(private readonly spec: PipelineSpec) {
    this.defaults = [spec.key].flat().map((field) => typeof field === "string" && defaultOf(field));
  }

  /** Each kind of doubt is told once. Until this is called, as on a stack, nothing is looked for. */
  listen(warn: (text: string) => void): void {
    this.warn = warn;
  }

  readonly repeatedHour = (wallClock: number, zone: string): void => {
    const time = isoTime(wallClock).slice(0, 16).replace("T", " ");
    this.raise(
      "hour",
      `The clocks of ${zone} went back, so times such as ${time} happened twice. All are read as the first, which may ` +
        "split or join sessions. Only times with an offset, or in UTC, tell the two apart.",
    );
  };

  see(reading: Reading): void {
    if (this.toSkip > 0) this.toSkip--;
    else if (this.warn) this.examine(reading);
  }

  private examine(reading: Reading): void {
    const { key, id, time } = reading;
    if (typeof key === "string") this.seeKey(key, 0);
    else for (const [part, text] of (key ?? []).entries()) this.seeKey(text, part);
    if (id !== undefined) this.seeId(id, reading);
    this.seeTime(time);
    if (++this.examined < FIRST_EVENTS || this.examined % RUN !== 0) return;
    this.toSkip = BETWEEN_RUNS;
    this.timesById.clear();
  }

  private seeKey(text: string, part: number): void {
    if (PLACEHOLDER.test(text) && text !== this.defaults[part]) {
      this.raise(
        "placeholder key",
        `Some events have the key ${quote(text)}. If that stands for a missing value, it joins unrelated events; ` +
          'send null in its place, or filter them out with "where".',
      );
    }
    this.seeSpelling(text, part);
    if (!/^-?\d+(?:\.0+)?$/.test(text)) return;
    const seen = this.numerals[part] ?? {};
    this.numerals[part] = seen;
    seen[text.includes(".") ? "withPoint" : "whole"] = text;
    if (seen.whole === undefined || seen.withPoint === undefined) return;
    this.raise(
      "numerals",
      `Some keys are written like ${quote(seen.whole)}, and others like ${quote(seen.withPoint)}. Keys are compared as ` +
        "text, so a number written both ways is two keys; export the column as text or as whole numbers.",
    );
  }

  private seeSpelling(text: string, part: number): void {
    if (text.length > LONGEST_REMEMBERED) return;
    const loose = `${part} ${text.normalize("NFKC").trim().toLowerCase()}`;
    const first = this.spellings.get(loose);
    if (first === undefined && this.spellings.size < FIRST_EVENTS) this.spellings.set(loose, detached(text));
    if (first === undefined || first === text) return;
    const problem = "differ only in case, spaces or Unicode form, but count as two";
    this.raise("spelling", `The keys ${quote(first)} and ${quote(text)} ${problem}. If they are one, make them alike.`);
  }

  private seeId(id: string, { key, time, inheritsId, isUntimed }: Reading): void {
    if (PLACEHOLDER.test(id)) {
      const problem = "If that stands for a missing value, different events may be skipped as duplicates";
      this.raise("placeholder id", `Some events have the id ${quote(id)}. ${problem}; send null in its place.`);
      return;
    }
    // A start and its stop may well share an id.
    if (inheritsId || isUntimed || this.spec.duplicatesBy === "id" || this.spec.window.type === "pair") return;
    const name = JSON.stringify([key, id]);
    if (name.length > LONGEST_REMEMBERED) return;
    const earlier = this.timesById.get(name) ?? time;
    this.timesById.set(name, time);
    if (earlier === time) return;
    this.raise(
      "id",
      `The id ${quote(id)} came at two times, ${isoTime(earlier)} and ${isoTime(time)}, so neither is a duplicate. ` +
        'If retries get a new time, set duplicatesBy: "id" in a config.',
    );
  }

  private seeTime(time: number): void {
    const { times } = this;
    times.hasZero ||= time === 0;
    times.hasRecent ||= time >= YEAR_2000;
    if (times.hasZero && times.hasRecent)
      this.raise(
        "zero",
        "Some events have the time 0, which is in 1970. If it means unset, add another field after ??.",
      );
  }

  private raise(kind: string, text: string): void {
    if (!this.warn || this.raised.has(kind)) return;
    this.raised.add(kind);
    this.warn(text);
  }
}
