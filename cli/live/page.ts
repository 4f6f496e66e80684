import { add } from "../pages/dom.js";
import type { Entry, LiveState } from "./state.js";
import { drawTimelines } from "./timeline.js";
import { clipped, eventCount, keyText, timeOfDay } from "./words.js";

// Runs in the browser.

const REFRESH_INTERVAL = 700;

const byId = <Kind extends HTMLElement>(id: string) => document.getElementById(id) as Kind;
const feed = byId("feed");
const span = byId<HTMLSelectElement>("span");
const eventBox = document.querySelector("textarea")!;

let state: LiveState | undefined;

function describe(item: HTMLElement, entry: Entry): void {
  add(item, "time", timeOfDay(entry.at));
  if ("note" in entry) add(item, "span", entry.note, "note");
  else if ("reject" in entry) {
    const { reason, detail, event } = entry.reject;
    item.className = "reject";
    add(item, "strong", `rejected, ${reason}`);
    add(item, "span", detail);
    add(item, "div", clipped(typeof event === "string" ? event : JSON.stringify(event)));
  } else {
    const { result } = entry;
    item.className = "result";
    add(item, "strong", `${result.timing.replace("_", " ")} result`);
    add(item, "bdi", `${result.pipeline}, ${clipped(keyText(result.key))}`);
    add(item, "span", `: ${eventCount(result)}, ${timeOfDay(result.start)} to ${timeOfDay(result.end)}`);
    if (Object.keys(result.values).length > 0) add(item, "div", clipped(JSON.stringify(result.values)));
  }
}

/** Entries that are already there are left alone, so that their text can be selected. */
function showEntries(entries: Entry[]): void {
  const wanted = new Map(entries.map((entry) => [`entry-${entry.number}-${entry.at}`, entry]));
  for (const item of [...feed.children]) if (!wanted.delete(item.id)) item.remove();
  for (const [id, entry] of wanted) {
    const item = Object.assign(document.createElement("li"), { id });
    describe(item, entry);
    feed.prepend(item);
  }
}

function showProblem(text: string | undefined): void {
  const problem = byId("problem");
  problem.hidden = !text;
  if (text && problem.textContent !== text) problem.textContent = text;
}

const draw = () => state && drawTimelines(byId("timelines"), state, Number(span.value) || undefined);

function show(next: LiveState): void {
  // The sample follows the config until the user has typed over it.
  if (eventBox.value === (state?.sampleEvent ?? "")) eventBox.value = next.sampleEvent;
  state = next;
  showProblem(next.problem && `The config has a mistake, so the one before it goes on running.\n${next.problem}`);
  byId("note").textContent = next.watermarkNote;
  byId("more").hidden = !next.hasMoreKeys;
  byId("watermark").hidden = next.watermarkType !== "manual";
  showEntries(next.entries);
  draw();
}

async function call(path: string, request?: RequestInit): Promise<string> {
  const reply = await fetch(path, request).catch(() => {
    throw new Error('"lull dev" is not running. This page goes on when it is started again.');
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(text);
  return text;
}

async function act(path: string, button: HTMLButtonElement, body = ""): Promise<void> {
  const outcome = Object.assign(byId("outcome"), { textContent: "", className: "" });
  button.disabled = true;
  try {
    outcome.textContent = await call(path, { method: "POST", headers: { "content-type": "application/json" }, body });
  } catch (error) {
    Object.assign(outcome, { textContent: (error as Error).message, className: "failed" });
  }
  button.disabled = false;
}

async function refresh(): Promise<void> {
  try {
    if (!document.hidden) show(JSON.parse(await call("state")));
  } catch (error) {
    showProblem((error as Error).message);
  }
  setTimeout(refresh, REFRESH_INTERVAL);
}

for (const button of document.querySelectorAll<HTMLButtonElement>("header button"))
  button.onclick = () => act(button.id, button);
for (const form of document.forms) {
  form.onsubmit = (submission) => {
    submission.preventDefault();
    act(form.id, form.querySelector("button")!, String(new FormData(form).get("text")));
  };
}
span.onchange = draw;
refresh();
