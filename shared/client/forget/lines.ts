import { type Key, noCounts } from "../../core/base/outputs.js";
import { createPlan, type Pipeline, type Plan } from "../../core/config/plan.js";
import { type EventObject, isRecord, toJsonText } from "../../core/events/json.js";
import type { Reading } from "../../core/events/reading.js";
import { isReject, isResult, readBody } from "../../service/landing/messages.js";

/** A line `mentions` a key when it holds its text, but is another key's, or cannot be shown to be this one's. */
export type Verdict = "result" | "reject" | "mentions" | "unrelated";

const ARRIVAL = { source: "", sentAt: 0, position: 0, tie: 0, at: 0 };

/** The keys, as JSON, that a pipeline would give an event if it had no other reason to skip or reject it. */
function keyReaderOf({ spec: { each, key } }: Pipeline): (event: EventObject) => string[] {
  const window = { type: "session", gap: "1s" };
  // Under `each`, a reject holds either the whole event or one element.
  const { roots } = createPlan({ pipelines: { whole: { each, key, window }, element: { key, window } } });
  return (event) => {
    const keys: string[] = [];
    const sink = { counts: noCounts(), reading: (one: Reading) => keys.push(JSON.stringify(one.key)), reject() {} };
    for (const { read } of roots) if (keys.length === 0) read(event, ARRIVAL, sink);
    return keys;
  };
}

/** Judges the archive's lines. A reject has no key, so its event is read as the config would read it. */
export function judgeOfLines(keys: Key[], plan: Plan): (line: string) => Verdict {
  const wanted = new Set(keys.map((key) => JSON.stringify(key)));
  const readers = plan.pipelines.map((pipeline) => ({
    name: pipeline.name,
    isRoot: pipeline.from === undefined,
    keysIn: keyReaderOf(pipeline),
  }));
  const texts = keys.map((key) => [key].flat().map((part) => toJsonText(part).slice(1, -1)));
  const isMentioned = (line: string) => texts.some((parts) => parts.every((part) => holdsWord(line, part)));

  function isOwnEvent(event: EventObject, rejectedBy: string | null): boolean {
    const chain = readers.find(({ name, isRoot }) => !isRoot && name === rejectedBy);
    // A chain's event is a window, and so is the event of a window that could not be finished.
    const isWindow = chain !== undefined || ["start", "end", "states"].every((name) => name in event);
    if (isWindow && wanted.has(JSON.stringify(event.key))) return true;
    // Any other event is offered to every pipeline, whichever of them rejected it.
    return (chain ? [chain] : readers.filter(({ isRoot }) => isRoot)).some(({ keysIn }) => {
      const found = keysIn(event);
      return found.length > 0 && found.every((key) => wanted.has(key));
    });
  }

  return (line) => {
    const output = readBody(line);
    if (isResult(output)) {
      if (wanted.has(JSON.stringify(output.key))) return "result";
    } else if (isReject(output) && isRecord(output.event) && isOwnEvent(output.event, output.pipeline)) return "reject";
    return isMentioned(line) ? "mentions" : "unrelated";
  };
}

/** Between quotes, also the escaped ones of an event that is kept as text. */
const holdsWord = (line: string, word: string) => line.includes(`"${word}"`) || line.includes(`"${word}\\"`);
