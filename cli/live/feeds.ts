import { add } from "../pages/dom.js";
import { counted, figure, stamp, stretchText } from "../pages/words.js";
import { redraw, setText } from "./redraw.js";
import type { Entry, Latest, LiveState, RejectEntry, ResultEntry } from "./state.js";

// Runs in the browser.

function describeResult(item: HTMLElement, { pipeline, key, timing, bar }: ResultEntry): void {
  item.className = "result";
  add(item, "strong", timing.replace("_", " "));
  add(item, "bdi", `${pipeline}, ${key}`);
  add(item, "div", `${counted(bar.count, "event")}, ${stretchText(bar.start, bar.end)}`);
  if (bar.values) add(item, "div", bar.values, "json");
}

function describeReject(item: HTMLElement, { pipeline, reason, detail, event }: RejectEntry): void {
  item.className = "reject";
  add(item, "strong", reason);
  add(item, "bdi", pipeline ?? "every pipeline");
  add(item, "div", detail);
  add(item, "div", event, "json");
}

function showFeed<Kind extends Entry>(
  id: string,
  feed: Latest<Kind>,
  describe: (item: HTMLElement, entry: Kind) => void,
) {
  redraw(document.getElementById(id)!, (list) => {
    for (const entry of feed.entries) {
      const item = add(list, "li");
      item.dataset.id = `${entry.number} ${entry.at}`;
      add(item, "time", stamp(entry.at).slice(-8));
      describe(item, entry);
    }
  });
}

const extentOf = ({ entries, total }: Latest<Entry>) =>
  entries.length < total ? `the latest ${entries.length} of ${figure(total)}` : total > 0 ? figure(total) : "none";

export function showFeeds({ results, rejects, notes, search }: LiveState): void {
  showFeed("results", results, describeResult);
  showFeed("rejects", rejects, describeReject);
  showFeed("notes", notes, (item, { text }) => add(item, "span", text));
  setText(document.getElementById("results-shown")!, extentOf(results) + (search && " for the keys found"));
  setText(document.getElementById("rejects-shown")!, extentOf(rejects) + (search && " for any key"));
}
