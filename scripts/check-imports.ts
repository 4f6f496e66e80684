// Checks that the source in the current folder imports only downwards, and never in a cycle.
import { posix } from "node:path";
import { cyclesIn, type Link, readLinks } from "./import-graph.js";

/** Of the folders beside it, those that a folder may import. One that is not listed need only stay out of cycles. */
const MAY_IMPORT: Record<string, string[]> = {
  cli: ["local", "functions", "shared"],
  local: ["functions", "shared"],
  functions: ["shared"],
  infra: ["shared"],
  shared: [],

  "shared/client": ["service", "batch", "ports", "core"],
  "shared/service": ["ports", "core"],
  "shared/batch": ["core"],
  "shared/ports": ["core"],
  "shared/core": [],

  "shared/core/machine": ["config", "aggregates", "windows", "events", "base"],
  "shared/core/config": ["aggregates", "windows", "events", "base"],
  "shared/core/aggregates": ["windows", "events", "base"],
  "shared/core/windows": ["events", "base"],
  "shared/core/events": ["base"],
  "shared/core/base": [],

  "shared/service/items": ["settings"],
};

const isFolder = (path: string) => posix.extname(path) === "";

const pointsUp = ({ from, to }: Link) => isFolder(to) && MAY_IMPORT[from]?.includes(posix.basename(to)) === false;

const SHOWN = 3;

function importsOf({ imports }: Link): string[] {
  const lines = imports.slice(0, SHOWN).map(({ importer, imported }) => `  ${importer} imports ${imported}`);
  return imports.length > SHOWN ? [...lines, `  and ${imports.length - SHOWN} more like these`] : lines;
}

const links = readLinks();
const breaches = [
  ...links
    .filter(pointsUp)
    .map((link) => [`Imports point down: ${link.from} may not import ${link.to}.`, ...importsOf(link)]),
  ...cyclesIn(links.filter((link) => !pointsUp(link))).map((cycle) => [
    `These import each other in a cycle: ${cycle.map(({ from }) => from).join(", ")}.`,
    ...cycle.flatMap(importsOf),
  ]),
];

if (breaches.length > 0) {
  for (const lines of breaches) console.error(`${lines.join("\n")}\n`);
  console.error("Cycles that overlap these are not listed, so check again after mending them.");
  process.exitCode = 1;
}
