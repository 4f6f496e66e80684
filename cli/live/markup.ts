// Both are constant. Users' text reaches the page only as JSON, and is shown only through `textContent`.

export const MARKUP = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>lull dev</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="page.css">
<header>
  <h1>lull dev</h1>
  <label>Show <select id="span">
    <option value="">everything</option>
    <option value="60000">a minute</option>
    <option value="600000">ten minutes</option>
    <option value="3600000">an hour</option>
    <option value="86400000">a day</option>
  </select></label>
  <button id="flush" title="Close every open window now">Flush</button>
  <button id="reset" title="Drop every window, watermark and message">Reset</button>
</header>
<p id="problem" role="alert" hidden></p>
<main>
  <section class="wide">
    <p>Events are placed by their own time, not by when they arrive. The <b>watermark</b> is the time up to which Lull
      takes them all to have arrived, and a window is reported when the watermark passes its end. <span id="note"></span></p>
    <div id="timelines"></div>
    <ul class="legend">
      <li><i class="open"></i>open: first to last event
      <li><i class="open reach"></i>the rest of the window
      <li><i class="complete"></i>complete: reported, and still takes late events
      <li><i class="sealed"></i>sealed: reported for good
      <li id="more" hidden>Only some keys are shown. "lull inspect" lists more.
    </ul>
  </section>
  <section>
    <h2>Send an event</h2>
    <form id="send">
      <textarea name="text" rows="4" spellcheck="false" aria-label="Event" required></textarea>
      <p>Write <code>"$now"</code> for the present. Try <code>"$now-10m"</code> for an event that comes out of order,
        and <code>"$now-2d"</code> for one that is too late.</p>
      <button class="main">Send</button>
    </form>
    <form id="watermark" hidden>
      <input name="text" value="$now" aria-label="Watermark" required>
      <button>Set the watermark</button>
    </form>
    <p id="outcome" role="status"></p>
  </section>
  <section>
    <h2>Results and rejects</h2>
    <ol id="feed"></ol>
  </section>
</main>
<script src="page.js"></script>
</html>
`;

export const STYLE = `
:root { --ink: #1c2430; --dim: #566274; --line: #dde3ea; --open: #2563c9; --complete: #b7791f; --sealed: #3f8f6b;
  --bad: #b3261e; --watermark: #8a3ffc; --keys: 130px }
* { box-sizing: border-box }
[hidden] { display: none !important }
body { font: 15px/1.45 system-ui, sans-serif; color: var(--ink); background: #f4f6f9; margin: 0 auto; padding: 16px 24px;
  max-width: 1280px }
header { display: flex; flex-wrap: wrap; gap: 8px; align-items: center; margin-bottom: 12px }
h1 { font-size: 22px; margin: 0 auto 0 0 }
h2 { font-size: 16px; margin: 0 0 6px; overflow-wrap: anywhere }
h2 small, p, label { color: var(--dim); font-weight: 400 }
h2 small { margin-left: 8px; font-size: 13px }
p { margin: 0 0 10px }
b { color: var(--watermark) }
main { display: grid; grid-template-columns: 2fr 3fr; gap: 14px; align-items: start }
section { background: #fff; border: 1px solid var(--line); border-radius: 8px; padding: 14px 16px; min-width: 0 }
.wide { grid-column: 1 / -1 }
button, select, input, textarea { font: inherit; color: var(--ink); background: #fff; border: 1px solid #b9c3cf;
  border-radius: 6px; padding: 4px 12px }
button { cursor: pointer }
button:disabled { opacity: .5 }
button.main { background: var(--open); border-color: var(--open); color: #fff }
textarea, input, code, #feed div { font: 13px/1.45 ui-monospace, monospace }
textarea { width: 100%; padding: 8px; resize: vertical }
form p { font-size: 13px }
#watermark, #outcome { margin: 10px 0 0 }
#problem { background: #fdeceb; border: 1px solid var(--bad); border-radius: 8px; padding: 10px 16px; white-space: pre-wrap }
#problem, .failed, .reject strong { color: var(--bad); overflow-wrap: anywhere }

.timeline { position: relative; padding: 22px 0; margin-bottom: 8px }
.row { display: flex; padding: 3px 0; align-items: center; border-top: 1px solid #eef1f5 }
.key { width: var(--keys); padding-right: 10px; overflow: hidden; text-overflow: ellipsis; white-space: nowrap;
  unicode-bidi: isolate }
.tracks { flex: 1 }
.track { position: relative; height: 18px; margin: 2px 0; overflow: hidden }
.track > *, .scale > * { position: absolute; top: 0; bottom: 0 }
.track > div { min-width: 4px; border-radius: 3px }
.track span { font-size: 12px; line-height: 18px; text-align: right; padding-right: 6px; white-space: nowrap; overflow: hidden;
 
  pointer-events: none }
.open { --colour: var(--open) } .complete { --colour: var(--complete) } .sealed { --colour: var(--sealed) }
.open, .complete, .sealed { background: var(--colour) }
.reach { background: color-mix(in srgb, var(--colour) 16%, transparent); border: 1px solid var(--colour) }
.scale { position: absolute; inset: 0 0 0 var(--keys); pointer-events: none; overflow: hidden; font-size: 12px }
.scale span { position: absolute; white-space: nowrap; padding: 0 4px }
.tick { border-left: 1px solid #1c243014; color: var(--dim); margin-top: 22px }
.tick span { bottom: 0 }
.passed { left: 0; margin: 22px 0; background: #8a3ffc12 }
.watermark { border-left: 2px solid var(--watermark); color: var(--watermark); font-weight: 600; margin-bottom: 22px }
.watermark span { right: 2px }
.clock { border-left: 1px dashed var(--ink); margin-bottom: 22px }
.clock.behind span { right: 0 } .watermark.ahead span { right: auto }
.empty { padding: 8px 0 8px calc(var(--keys) + 8px); margin: 0 }
.legend { display: flex; flex-wrap: wrap; gap: 2px 20px; list-style: none; margin: 0; padding: 0; font-size: 13px;
  color: var(--dim) }
.legend i { display: inline-block; width: 20px; height: 10px; border-radius: 2px; margin-right: 6px }

#feed { list-style: none; margin: 0; padding: 0; max-height: 320px; overflow-y: auto; font-size: 14px }
#feed:empty::before { content: "None yet."; color: var(--dim) }
#feed li { padding: 5px 0; border-top: 1px solid #eef1f5; overflow-wrap: anywhere }
#feed time { color: var(--dim); margin-right: 8px; font-variant-numeric: tabular-nums }
#feed strong { margin-right: 8px }
#feed div, #feed .note { color: var(--dim) }
.result strong { color: var(--sealed) }
@media (max-width: 760px) { :root { --keys: 70px } body { padding: 12px } main { grid-template-columns: 1fr } }
`;
