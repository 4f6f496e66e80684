import { readFileSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import type { Taken } from "../../shared/batch/pipeline-run.js";
import type { Counts, Result } from "../../shared/core/base/outputs.js";
import type { Pipeline, Plan } from "../../shared/core/config/plan.js";
import type { KeyState } from "../../shared/core/machine/state.js";
import { builtFile } from "../../shared/ports/files/config-file.js";
import { THEME } from "../pages/theme.js";
import type { ReportData } from "./data.js";
import { Tally } from "./tally.js";

const STYLE = `${THEME}
body { padding: 24px; max-width: 1160px }
h1 { font-size: 24px; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 18px; margin: 24px 0 8px; scroll-margin-top: 12px; overflow-wrap: anywhere }
nav ul { margin: 0; padding-left: 20px; color: var(--dim); overflow-wrap: anywhere }
a { color: var(--blue) }
h3 { font-size: 15px; margin: 0 }
p { color: var(--dim); margin: 2px 0 10px }
section { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 440px), 1fr)); gap: 14px }
figure, dl div { background: var(--card); border: 1px solid var(--line); border-radius: 8px; margin: 0; padding: 14px 16px; min-width: 0 }
dl { display: flex; flex-wrap: wrap; gap: 14px; margin: 0 }
dl div { flex: 1 1 160px; display: flex; flex-direction: column-reverse; justify-content: flex-end }
dl div:last-child { flex-basis: 240px }
dt { color: var(--dim) }
dd { font-size: 26px; font-weight: 600; margin: 0 }
.finding { color: var(--ink); font-size: 16px }
.wide { grid-column: 1 / -1 }
.chart { position: relative }
details { font-size: 13px }
details div { display: flex; flex-wrap: wrap; gap: 8px 32px; align-items: start }
.marked { font-weight: 700 }
summary { color: var(--dim); cursor: pointer }
th, td { padding: 2px 8px; text-align: right; white-space: nowrap }`;

/** Users' text enters the page only as JSON that cannot close its script, and is shown only as text. */
const pageOf = (data: ReportData) => `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'">
<title>Lull report</title>
<style>${STYLE}</style>
<body>
<script id="data" type="application/json">${JSON.stringify(data).replaceAll("<", "\\u003c")}</script>
<script>${readFileSync(builtFile("report-page.js"), "utf8")}</script>
</body>
</html>
`;

/** Gathers a run's events and results, and writes one self-contained page. */
export class Report {
  private readonly tallies: Map<string, Tally>;

  constructor(plan: Plan, isAllOnTime = false) {
    this.tallies = new Map(plan.pipelines.map((pipeline) => [pipeline.name, new Tally(pipeline, isAllOnTime)]));
  }

  watch({ name }: Pipeline): Taken | undefined {
    return this.tallies.get(name)!.addEvent;
  }

  addResult(result: Result): void {
    this.tallies.get(result.pipeline)!.addResult(result);
  }

  /** For keys whose results another thread makes. */
  addFinished({ name }: Pipeline, states: KeyState[]): void {
    for (const state of states) this.tallies.get(name)!.addFinished(state);
  }

  write(file: string, run: { paths: string[]; read: number; counts: Counts; rejects: Map<string, number> }): void {
    const pipelines = [...this.tallies.values()].map((tally) => tally.data());
    const { filtered, duplicate, tooShort } = run.counts;
    const totals = { read: run.read, filtered, duplicate, tooShort, rejects: [...run.rejects] };
    writeFileSync(file, pageOf({ source: sourceOf(run.paths), totals, pipelines }));
  }
}

function sourceOf([first, ...others]: string[]): string {
  const name = first === "-" ? "standard input" : basename(resolve(first!));
  return others.length === 0 ? name : `${name} and ${others.length} more`;
}
