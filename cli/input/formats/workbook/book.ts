import { posix } from "node:path";
import querystring from "node:querystring";
import { ConfigError } from "../../../../shared/core/base/errors.js";
import type { Bytes, Source } from "../../bytes/bytes.js";
import { readXml, textGatherer } from "./xml.js";

/** What a number's format shows of it. */
export type Shown = "number" | "date" | "time" | "elapsed";

export interface Book {
  sheets: { name: string; isHidden: boolean; bytes: Bytes }[];
  strings: string[];
  /** By a cell's style. */
  shown: Shown[];
  /** The instant that day 0 stands for. */
  dayZero: number;
  /** Whether it asks to be calculated when it is opened, as one does whose writer could not calculate it. */
  isUncalculated: boolean;
}

const isTrue = (attribute: string | undefined) => attribute === "1" || attribute === "true";

const between = (id: number, ...ranges: [number, number][]) => ranges.some(([low, high]) => id >= low && id <= high);

function shownBy(id: number, code: string | undefined): Shown {
  if (code === undefined) {
    if (id === 46) return "elapsed";
    if (between(id, [18, 21], [32, 35], [45, 47])) return "time";
    return between(id, [14, 22], [27, 36], [50, 58]) ? "date" : "number";
  }
  // Quoted text, escaped letters, colours and locales say nothing of the value.
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, "");
  if (/\[[hms]+\]/i.test(letters)) return "elapsed";
  return /[dy]/i.test(letters) ? "date" : /[hs]/i.test(letters) ? "time" : /m/i.test(letters) ? "date" : "number";
}

async function readStyles(bytes: Bytes | undefined): Promise<Shown[]> {
  const codes = new Map<number, string | undefined>();
  const shown: Shown[] = [];
  let inCellStyles = false;
  await readXml(bytes, {
    open(name, { numFmtId = 0, formatCode }) {
      if (name === "numFmt") codes.set(Number(numFmtId), formatCode);
      else if (name === "cellXfs") inCellStyles = true;
      else if (name === "xf" && inCellStyles) shown.push(shownBy(Number(numFmtId), codes.get(Number(numFmtId))));
    },
    close(name) {
      inCellStyles &&= name !== "cellXfs";
    },
  });
  return shown;
}

async function readStrings(bytes: Bytes | undefined): Promise<string[]> {
  const strings: string[] = [];
  const gatherer = textGatherer("t");
  await readXml(bytes, {
    ...gatherer,
    close: (name) => (name === "si" ? strings.push(gatherer.take()) : gatherer.close(name)),
  });
  return strings;
}

/** Parts' names are compared whatever their case and escapes. */
const plainName = (path: string) => posix.resolve("/", querystring.unescape(path).replaceAll("\\", "/")).toLowerCase();

/** Reads all of a workbook but its sheets. */
export async function readBook(parts: Source[]): Promise<Book> {
  const byName = new Map(parts.map(({ name, bytes }) => [plainName(name), bytes]));
  const partAt = (path: string | undefined) => (path === undefined ? undefined : byName.get(plainName(path)));

  /** The parts that a part refers to. Those of `/` say where the workbook is. */
  async function linksOf(path: string) {
    const links: { id?: string; type: string; path: string }[] = [];
    const folder = posix.dirname(path);
    await readXml(partAt(`${folder}/_rels/${posix.basename(path)}.rels`), {
      open: (_, { Id, Type = "", Target = "" }) =>
        links.push({ id: Id, type: posix.basename(Type), path: posix.resolve(folder, Target.replaceAll("\\", "/")) }),
    });
    return links;
  }

  const main = (await linksOf("/")).find(({ type }) => type === "officeDocument")?.path ?? "/xl/workbook.xml";
  const links = await linksOf(main);
  if (!links.some(({ type }) => type === "worksheet") || !/\.xml$/i.test(main))
    throw new ConfigError("The input is an Office file with no sheets that Lull can read; save it as .xlsx or CSV.");

  const sheets: Book["sheets"] = [];
  let dayZero = Date.UTC(1899, 11, 30);
  let isUncalculated = false;
  await readXml(partAt(main), {
    open(name, attributes) {
      if (name === "workbookPr" && isTrue(attributes.date1904)) dayZero = Date.UTC(1904, 0, 1);
      if (name === "calcPr") isUncalculated = isTrue(attributes.fullCalcOnLoad);
      if (name !== "sheet") return;
      const linkId = Object.entries(attributes).find(([attribute]) => attribute.endsWith(":id"))?.[1];
      const bytes = partAt(links.find(({ id, type }) => id === linkId && type === "worksheet")?.path);
      if (bytes) sheets.push({ name: attributes.name ?? "", isHidden: /hidden/i.test(attributes.state ?? ""), bytes });
    },
  });
  const linked = (kind: string) => partAt(links.find(({ type }) => type === kind)?.path);
  return {
    sheets,
    dayZero,
    isUncalculated,
    strings: await readStrings(linked("sharedStrings")),
    shown: await readStyles(linked("styles")),
  };
}
