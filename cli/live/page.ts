import { totalsText } from "../pages/totals.js";
import { stamp } from "../pages/words.js";
import { showFeeds } from "./feeds.js";
import { redraw, setText } from "./redraw.js";
import type { LiveState } from "./state.js";
import { drawTimelines } from "./timeline.js";

// Runs in the browser.

const REFRESH_INTERVAL = 700;
/** An answer that takes longer than this leaves the page noticeably behind. */
const BUSY_AFTER = 2000;
const NOT_RUNNING = '"lull dev" is not running.';
const NO_HANDLERS = "With --no-handlers, this page shows only open windows, and no totals, results or rejects.";
const RESET_QUESTION = "Drop every window, result and message? This cannot be undone.";

const byId = <Kind extends HTMLElement>(id: string) => document.getElementById(id) as Kind;
const timelines = byId("timelines");
const outcome = byId("outcome");
const span = byId<HTMLSelectElement>("span");
const search = byId<HTMLInputElement>("search");
const eventBox = document.querySelector("textarea")!;

const expanded = new Set<string>();
let state: LiveState | undefined;
/** Ends the pause before the next refresh. */
let hurry = () => {};

function showAlert(id: "problem" | "connection", text: string | undefined): void {
  byId(id).hidden = !text;
  setText(byId(id), text ?? "");
}

function showOutcome(text: string, hasFailed = false): void {
  outcome.textContent = text;
  outcome.className = hasFailed ? "failed" : "";
}

/** Says why the page is not up to date, and dims it. */
function showStale(cause: string | undefined): void {
  const age = state ? ` This page shows how things stood at ${stamp(state.now).slice(-8)} UTC.` : "";
  showAlert("connection", cause && cause + age);
  document.body.classList.toggle("stale", cause !== undefined);
}

function draw(): void {
  const style = getComputedStyle(timelines);
  const [keys = 0, values = 0] = ["--keys", "--values"].map((name) => Number.parseFloat(style.getPropertyValue(name)));
  const view = { span: Number(span.value) || undefined, width: timelines.clientWidth - keys - values, expanded };
  redraw(timelines, (blank) => state && drawTimelines(blank, state, view));
}

function show(next: LiveState): void {
  // The sample follows the config until the user has typed over it.
  const isUntouched = eventBox.value === (state?.sample.text ?? "");
  if (isUntouched && eventBox.value !== next.sample.text) eventBox.value = next.sample.text;
  byId("guess").hidden = next.sample.isAccepted || !isUntouched;
  // What became of an event is no longer so in a stack that has started afresh.
  if (state && state.since !== next.since) showOutcome("");
  state = next;
  showStale(undefined);
  showAlert(
    "problem",
    next.problem && `The config has a mistake, so the one before it goes on running.\n${next.problem}`,
  );
  setText(byId("totals"), next.runsHandlers ? totalsText(next.totals, next.pipelines.length) : NO_HANDLERS);
  setText(byId("note"), next.watermarkNote);
  byId("watermark").hidden = next.watermarkType !== "manual";
  showFeeds(next);
  draw();
}

async function call(path: string, request?: RequestInit): Promise<string> {
  const reply = await fetch(path, request).catch(() => {
    throw new Error(NOT_RUNNING);
  });
  const text = await reply.text();
  if (!reply.ok) throw new Error(text);
  return text;
}

/** The button is not `disabled` meanwhile, since that would take the focus from it. */
async function act(path: string, button: HTMLButtonElement, body = ""): Promise<void> {
  if (button.ariaDisabled) return;
  button.ariaDisabled = "true";
  showOutcome("Waiting for the stack…");
  try {
    const answer = await call(path, { method: "POST", headers: { "content-type": "application/json" }, body });
    // A flush or a reset leaves a note, which would say the same.
    showOutcome(button.form ? answer : "");
  } catch (error) {
    showOutcome((error as Error).message, true);
  }
  button.ariaDisabled = null;
  hurry();
}

async function refresh(): Promise<void> {
  const busy = setTimeout(showStale, BUSY_AFTER, '"lull dev" is busy, and has yet to answer.');
  try {
    show(JSON.parse(await call(`state?${new URLSearchParams({ key: search.value.trim() })}`)));
  } catch (error) {
    showStale((error as Error).message);
  }
  clearTimeout(busy);
}

async function keepRefreshing(): Promise<never> {
  for (;;) {
    const isWanted = new Promise<void>((resolve) => {
      hurry = resolve;
    });
    const startedAt = Date.now();
    if (!document.hidden) await refresh();
    // The handlers wait while the page is answered, so a slow answer earns them a longer pause.
    setTimeout(hurry, Math.max(REFRESH_INTERVAL, Math.min(BUSY_AFTER, Date.now() - startedAt)));
    await isWanted;
  }
}

byId("flush").onclick = () => act("flush", byId("flush"));
byId("reset").onclick = () => void (confirm(RESET_QUESTION) && act("reset", byId("reset")));
for (const form of document.forms) {
  form.onsubmit = (submission) => {
    submission.preventDefault();
    act(form.id, form.querySelector("button")!, String(new FormData(form).get("text")));
  };
}
timelines.onclick = ({ target, detail: clicks }) => {
  const row = (target as Element).closest<HTMLElement>(".row");
  const isSelecting = clicks > 0 && !getSelection()?.isCollapsed && row?.contains(getSelection()?.anchorNode ?? null);
  if (!row?.dataset.id || isSelecting) return;
  if (!expanded.delete(row.dataset.id)) expanded.add(row.dataset.id);
  draw();
};
search.oninput = () => hurry();
span.onchange = draw;
window.onresize = draw;
keepRefreshing();
