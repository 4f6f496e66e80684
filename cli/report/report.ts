import { closeSync, readFileSync, writeFileSync } from "node:fs";
import { basename } from "node:path";
import type { Result } from "../../shared/core/base/outputs.js";
import type { Plan } from "../../shared/core/config/plan.js";
import type { Parsed } from "../../shared/core/events/parse.js";
import { builtFile } from "../../shared/ports/files/config-file.js";
import type { ReportData } from "./data.js";
import { Tally } from "./tally.js";

const STYLE = `
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2430; background: #f4f6f9; margin: 0 auto; padding: 24px; max-width: 1160px }
h1 { font-size: 24px; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 18px; margin: 24px 0 0 }
h3 { font-size: 15px; margin: 0 }
p { color: #566274; margin: 2px 0 10px }
section { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(100%, 440px), 1fr)); gap: 14px }
figure { background: #fff; border: 1px solid #dde3ea; border-radius: 8px; margin: 0; padding: 14px 16px; min-width: 0 }
.wide { grid-column: 1 / -1 }
.chart { position: relative }
details { overflow-x: auto; font-size: 13px }
summary { color: #566274; cursor: pointer }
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

  constructor(
    plan: Plan,
    private readonly file: number,
  ) {
    this.tallies = new Map(plan.pipelines.map((pipeline) => [pipeline.name, new Tally(pipeline)]));
  }

  addEvent(event: Parsed): void {
    for (const tally of this.tallies.values()) tally.addEvent(event);
  }

  addResult(result: Result): void {
    this.tallies.get(result.pipeline)!.addResult(result);
  }

  write({ source, read, rejects }: { source: string; read: number; rejects: Map<string, number> }): void {
    const pipelines = [...this.tallies.values()].map((tally) => tally.data());
    writeFileSync(this.file, pageOf({ source: basename(source), read, rejects: [...rejects], pipelines }));
    closeSync(this.file);
  }
}
