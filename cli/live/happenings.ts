import type { Reject, Result } from "../../shared/core/base/outputs.js";
import { parseBody } from "../../shared/core/events/parse.js";
import type { Received } from "../../shared/ports/queue/queue.js";
import { markerOf } from "../../shared/service/watermarks/markers.js";
import type { WindowRules } from "../pages/standing-windows.js";
import { clipped, keyText } from "../pages/words.js";
import { barOf, PipelineResults } from "./pipeline-results.js";
import { isFoundBy } from "./rows.js";
import type { Entry, Latest, LiveState, NoteEntry, RejectEntry, ResultEntry } from "./state.js";

const ENTRIES_SHOWN = 50;

/** Keeps only the newest entries of one kind, so that no kind pushes another out of view. */
class Feed<Kind extends Entry> implements Latest<Kind> {
  entries: Kind[] = [];
  total = 0;

  add(entry: Omit<Kind, keyof Entry>): void {
    const numbered = { ...entry, number: ++this.total, at: Date.now() } as Kind;
    this.entries = [numbered, ...this.entries.slice(0, ENTRIES_SHOWN - 1)];
  }
}

/** What has gone into a stack and come out of it, since it was started or reset. */
export class Happenings {
  readonly since = Date.now();
  readonly byPipeline = new Map<string, PipelineResults>();
  readonly rejectsByReason = new Map<string, number>();
  eventsRead = 0;
  /** All of them, so that a search finds old ones too. */
  private readonly results: ResultEntry[] = [];
  private readonly rejects = new Feed<RejectEntry>();
  private readonly notes = new Feed<NoteEntry>();

  addInput(messages: Received[]): void {
    for (const message of messages)
      if (!markerOf(message, Date.now())) this.eventsRead += parseBody(message.body).length;
  }

  /** Takes the pipeline's rules if the config still has them. */
  addResult(result: Result, rules: WindowRules | undefined): void {
    const { pipeline, key, timing } = result;
    const bar = barOf(result, timing === "early" ? "open" : "sealed");
    this.resultsOf(pipeline, rules).add(result, bar);
    this.results.push({ number: this.results.length + 1, at: Date.now(), pipeline, key: keyText(key), timing, bar });
  }

  addReject({ pipeline, reason, detail, event }: Reject): void {
    this.rejectsByReason.set(reason, (this.rejectsByReason.get(reason) ?? 0) + 1);
    const text = typeof event === "string" ? event : JSON.stringify(event);
    this.rejects.add({ pipeline, reason, detail: clipped(detail), event: clipped(text) });
  }

  addNote(text: string): void {
    this.notes.add({ text });
  }

  resultsOf(pipeline: string, rules: WindowRules | undefined): PipelineResults {
    const results = this.byPipeline.get(pipeline) ?? new PipelineResults({ type: "session", discarding: false });
    this.byPipeline.set(pipeline, results);
    if (rules) results.rules = rules;
    return results;
  }

  feeds(search: string): Pick<LiveState, "results" | "rejects" | "notes"> {
    const found = search === "" ? this.results : this.results.filter(({ key }) => isFoundBy(search, key));
    const entries = found.slice(-ENTRIES_SHOWN).map((entry) => ({ ...entry, key: clipped(entry.key) }));
    return { results: { entries: entries.reverse(), total: found.length }, rejects: this.rejects, notes: this.notes };
  }
}
