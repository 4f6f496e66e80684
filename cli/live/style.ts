import { THEME } from "../pages/theme.js";

export const STYLE = `${THEME}
:root { --keys: 200px; --values: 220px }
* { box-sizing: border-box }
[hidden] { display: none !important }
body { padding: 16px 24px; max-width: 1360px }
header { display: flex; flex-wrap: wrap; gap: 8px; align-items: center; margin-bottom: 12px }
h1 { font-size: 22px; margin: 0 auto 0 0 }
h2 { font-size: 16px; margin: 0; overflow-wrap: anywhere }
small, p, label { color: var(--dim); font-weight: 400 }
h2 small { margin-left: 8px; font-size: 13px }
p { margin: 0 0 10px }
b { color: var(--purple) }
main { display: grid; grid-template-columns: repeat(3, 1fr); gap: 14px; align-items: start }
.stale main { opacity: .55 }
section { background: var(--card); border: 1px solid var(--line); border-radius: 8px; padding: 14px 16px; min-width: 0 }
section > h2 { margin-bottom: 6px }
.wide { grid-column: 1 / -1 }
button, select, input, textarea { font: inherit; color: var(--ink); background: var(--card); border-radius: 6px;
  border: 1px solid color-mix(in srgb, var(--dim) 55%, transparent); padding: 4px 12px }
button { cursor: pointer }
button[aria-disabled=true] { opacity: .5; cursor: progress }
button.main { background: var(--blue); border-color: var(--blue); color: var(--card) }
textarea, #watermark input, code, .json { font: 13px/1.45 ui-monospace, monospace }
textarea { width: 100%; padding: 8px; resize: vertical }
form p { font-size: 13px }
#totals { color: var(--ink); font-weight: 600; margin-bottom: 4px }
#watermark, #outcome:not(:empty), #notes:not(:empty) { margin: 10px 0 0 }
#outcome { color: var(--ink); font-size: 14px; white-space: pre-line; overflow-wrap: anywhere; max-height: 200px; overflow-y: auto;
  margin: 0 }
#problem, #connection { border: 1px solid; border-radius: 8px; padding: 10px 16px; white-space: pre-wrap;
  background: color-mix(in srgb, currentColor 8%, var(--card)) }
#connection { position: sticky; top: 8px; z-index: 1 }
#problem, #connection, #outcome.failed, #guess, .reject strong { color: var(--red); overflow-wrap: anywhere }

.summary { margin: 0; font-size: 14px }
.timeline { position: relative; padding: 22px 0; margin-bottom: 8px }
.row { display: flex; align-items: center; border-top: 1px solid var(--line); cursor: pointer }
.key { flex: 0 0 var(--keys); min-width: 0; padding: 2px 10px 2px 0; border: 0; background: none; text-align: left;
  overflow-wrap: anywhere; line-height: 1.2; user-select: text; font-size: 14px }
.key small { display: block; font-size: 12px }
.key small::before { content: "▸ " / "" }
.key[aria-expanded=true] small::before { content: "▾ " / "" }
.values { flex: 0 0 var(--values); min-width: 0; padding-left: 12px; color: var(--dim); font-size: 12px; overflow: hidden;
  text-overflow: ellipsis; white-space: nowrap }
.heading { position: absolute; top: 0; right: 0; width: var(--values) }
.tracks { flex: 1; min-width: 0 }
.track { position: relative; height: 18px; margin: 2px 0; overflow: hidden }
.track > *, .scale > * { position: absolute; top: 0; bottom: 0 }
.track > div { min-width: 4px; border-radius: 3px }
.track span { font-size: 12px; line-height: 18px; text-align: right; padding-right: 3px; white-space: nowrap;
  pointer-events: none }
.track .on-solid { color: var(--card) }
.open { --colour: var(--blue) } .complete { --colour: var(--orange) } .sealed { --colour: var(--green) }
.open, .complete, .sealed { background: var(--colour) }
.reach { background: color-mix(in srgb, var(--colour) 16%, transparent); border: 1px solid var(--colour) }
.windows { position: relative; z-index: 1; max-height: 240px; overflow: auto; padding: 6px 10px; margin-bottom: 6px;
  background: var(--page); border-radius: 6px; font-size: 13px; overflow-wrap: anywhere }
.windows p { margin: 0 }
.windows :is(th, td) { padding: 1px 16px 1px 0; text-align: left; vertical-align: baseline }
.windows :is(th, td):not(.json) { white-space: nowrap }
.scale { position: absolute; inset: 0 var(--values) 0 var(--keys); pointer-events: none; overflow: hidden; font-size: 12px }
.scale span { position: absolute; white-space: nowrap; padding: 0 4px }
.tick { border-left: 1px solid color-mix(in srgb, var(--ink) 10%, transparent); color: var(--dim); margin-top: 22px }
.tick span { bottom: 0 }
.passed { left: 0; margin: 22px 0; background: color-mix(in srgb, var(--purple) 8%, transparent) }
.watermark { border-left: 2px solid var(--purple); color: var(--purple); font-weight: 600; margin-bottom: 22px }
.watermark span { right: 2px }
.clock { border-left: 1px dashed var(--ink); margin-bottom: 22px }
.clock.behind span { right: 0 } .watermark.ahead span { right: auto }
.empty { padding: 8px 0 8px calc(var(--keys) + 8px); margin: 0 }
.legend { display: flex; flex-wrap: wrap; gap: 2px 20px; list-style: none; margin: 0; padding: 0; font-size: 13px;
  color: var(--dim) }
.legend i { display: inline-block; width: 20px; height: 10px; border-radius: 2px; margin-right: 6px }

ol { list-style: none; margin: 0; padding: 0; max-height: 320px; overflow-y: auto; font-size: 14px }
#notes { max-height: 130px; color: var(--dim); font-size: 13px }
ol li { padding: 5px 0; border-top: 1px solid var(--line); overflow-wrap: anywhere }
ol time { color: var(--dim); margin-right: 8px; font-variant-numeric: tabular-nums }
ol strong { margin-right: 8px }
ol .json { color: var(--dim) }
.result strong { color: var(--green) }
@media (max-width: 900px) {
  :root { --keys: 110px; --values: 0px }
  body { padding: 12px }
  main { grid-template-columns: 1fr }
  .values { display: none }
}
`;
