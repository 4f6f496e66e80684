import { posix } from "node:path";
import type { Bytes, Source } from "../../bytes/bytes.js";
import { readXml, textGatherer } from "./xml.js";

/** What a number's format shows of it. */
export type Shown = "number" | "date" | "time";

export interface Book {
  sheets: { name: string; isHidden: boolean; bytes: Bytes }[];
  strings: string[];
  /** By a cell's style. */
  shown: Shown[];
  /** The instant that day 0 stands for. */
  dayZero: number;
}

const between = (id: number, ...ranges: [number, number][]) => ranges.some(([low, high]) => id >= low && id <= high);

function shownBy(id: number, code: string | undefined): Shown {
  if (code === undefined) {
    if (between(id, [18, 21], [32, 35], [45, 47])) return "time";
    return between(id, [14, 22], [27, 36], [50, 58]) ? "date" : "number";
  }
  // Quoted text, escaped letters, colours and locales say nothing of the value.
  const letters = code.replace(/"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general/gi, "");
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
  const gatherer = textGatherer();
  await readXml(bytes, {
    ...gatherer,
    close: (name) => (name === "si" ? strings.push(gatherer.take()) : gatherer.close(name)),
  });
  return strings;
}

/** Reads all of a workbook but its sheets. */
export async function readBook(parts: Source[]): Promise<Book> {
  const partAt = (path: string) => parts.find(({ name }) => name.toLowerCase() === path.toLowerCase())?.bytes;
  const links: { id?: string; type: string; bytes: Bytes | undefined }[] = [];
  await readXml(partAt("xl/_rels/workbook.xml.rels"), {
    open: (_, { Id, Type = "", Target = "" }) =>
      links.push({ id: Id, type: posix.basename(Type), bytes: partAt(posix.resolve("/xl", Target).slice(1)) }),
  });

  const sheets: Book["sheets"] = [];
  let dayZero = Date.UTC(1899, 11, 30);
  await readXml(partAt("xl/workbook.xml"), {
    open(name, attributes) {
      if (name === "workbookPr" && /^(?:1|true)$/.test(attributes.date1904 ?? "")) dayZero = Date.UTC(1904, 0, 1);
      if (name !== "sheet") return;
      const linkId = Object.entries(attributes).find(([attribute]) => attribute.endsWith(":id"))?.[1];
      const bytes = links.find(({ id, type }) => id === linkId && type === "worksheet")?.bytes;
      if (bytes) sheets.push({ name: attributes.name ?? "", isHidden: /hidden/i.test(attributes.state ?? ""), bytes });
    },
  });
  const linked = (kind: string) => links.find(({ type }) => type === kind)?.bytes;
  return {
    sheets,
    dayZero,
    strings: await readStrings(linked("sharedStrings")),
    shown: await readStyles(linked("styles")),
  };
}
