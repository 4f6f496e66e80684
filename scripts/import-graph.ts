import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import { groupBy } from "../shared/core/base/collections.js";

interface Import {
  importer: string;
  imported: string;
}

/**
 * Imports between two entries of one folder, each a file or a folder. When cli/input/bytes/zip.ts imports
 * cli/output/csv.ts, that links cli/input to cli/output.
 */
export interface Link {
  from: string;
  to: string;
  imports: Import[];
}

const TSC = fileURLToPath(new URL("../node_modules/typescript/bin/tsc", import.meta.url));

/**
 * The compiler lists each file, and under it those that import it, by type or lazily too. It is asked because the
 * usual tools for import graphs need a programming interface that TypeScript 7 does not have.
 */
function readImports(): Import[] {
  const { status, stdout, stderr } = spawnSync(process.execPath, [TSC, "--listFilesOnly", "--explainFiles"], {
    encoding: "utf8",
    maxBuffer: Infinity,
  });
  const imports: Import[] = [];
  let imported = "";
  for (const line of stdout.split(/\r?\n/)) {
    if (!line.startsWith(" ")) imported = line;
    const importer = /^ +Imported via .+ from file '([^']+)'/.exec(line)?.[1];
    if (importer && !`${importer} ${imported}`.includes("node_modules/")) imports.push({ importer, imported });
  }
  if (status === 0 && imports.length > 0) return imports;
  throw new Error(`tsc could not list the imports. Run npm run typecheck to see why.\n${stderr}`);
}

/** Both paths, each cut after the first name in which they differ. */
function endsOf({ importer, imported }: Import): Pick<Link, "from" | "to"> {
  const [from, to] = [importer.split("/"), imported.split("/")];
  const differing = from.findIndex((name, at) => name !== to[at]);
  const depth = differing < 0 ? from.length : differing + 1;
  return { from: from.slice(0, depth).join("/"), to: to.slice(0, depth).join("/") };
}

export function readLinks(): Link[] {
  const links = new Map<string, Link>();
  for (const one of readImports()) {
    const { from, to } = endsOf(one);
    const link = links.get(`${from} ${to}`) ?? { from, to, imports: [] };
    link.imports.push(one);
    links.set(`${from} ${to}`, link);
  }
  return [...links.values()];
}

function shortestCycle(first: Link, leaving: Map<string, Link[]>): Link[] | undefined {
  // Breadth first: a loop over a Map also visits the entries that it adds.
  const paths = new Map([[first.to, [first]]]);
  for (const [end, path] of paths) {
    for (const link of leaving.get(end) ?? []) if (!paths.has(link.to)) paths.set(link.to, [...path, link]);
  }
  return paths.get(first.from);
}

/** Shortest first. One wrong import can close many cycles, so those that share a link with an earlier one are left out. */
export function cyclesIn(links: Link[]): Link[][] {
  const leaving = groupBy(links, ({ from }) => from);
  const all = links.map((link) => shortestCycle(link, leaving)).filter((cycle) => cycle !== undefined);
  const cycles: Link[][] = [];
  for (const cycle of all.sort((a, b) => a.length - b.length)) {
    if (!cycles.flat().some((link) => cycle.includes(link))) cycles.push(cycle);
  }
  return cycles;
}
