import { zipSync } from "fflate";
import { expect, it } from "vitest";
import { read } from "../../../support/input.js";

const OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const STYLES = `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="[$-407]dd\\.mm\\.yyyy\\ hh:mm;@"/>
  <numFmt numFmtId="165" formatCode="0.00 &quot;days&quot;;[Red]0"/><numFmt numFmtId="166" formatCode="[mm]:ss.0"/></numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>
  <cellXfs>${[0, 14, 164, 21, 165, 46, 166].map((id) => `<xf numFmtId="${id}"/>`).join("")}</cellXfs></styleSheet>`;
const STRINGS = `<sst><si><t>plain</t></si>
  <si><r><t>Zo</t></r><r><rPr><b/></rPr><t>ë &amp; co</t></r><rPh><t>ゾエ</t></rPh></si></sst>`;

const text = (value) => `<c t="inlineStr"><is><t>${value}</t></is></c>`;
const number = (value, style = 0) => `<c s="${style}"><v>${value}</v></c>`;
const row = (...cells) =>
  `<row>${cells.map((cell) => (String(cell).startsWith("<") ? cell : text(cell))).join("")}</row>`;

function workbookOf(sheets, properties = "", folder = "xl") {
  const names = Object.keys(sheets);
  const link = (id, type, target) => `<Relationship Id="${id}" Type="${OFFICE}/${type}" Target="${target}"/>`;
  const listed = names.map(
    (name) => `<x:sheet name="${name}" r:id="${name}" ${name === "Old" ? 'state="hidden"' : ""}/>`,
  );
  const parts = {
    "[Content_Types].xml": "<Types/>",
    "_rels/.rels": `<Relationships>${link("w", "officeDocument", `${encodeURI(folder)}/workbook.xml`)}</Relationships>`,
    "xl/workbook.xml": `<x:workbook><x:workbookPr ${properties}/><x:sheets>${listed.join("")}</x:sheets><x:calcPr ${properties}/></x:workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${link("s", "styles", "styles.xml")}${link("t", "sharedStrings", `/${folder}/t.xml`)}
      ${names.map((name) => link(name, "worksheet", `worksheets/${name}.xml`)).join("")}</Relationships>`,
    ...Object.fromEntries(
      names.map((name) => [
        `xl/worksheets/${name}.xml`,
        `<worksheet><sheetData>${sheets[name].join("")}</sheetData></worksheet>`,
      ]),
    ),
    "xl/styles.xml": STYLES,
    "xl/t.xml": `\ufeff<?xml version="1.0" encoding="UTF-8"?>\r\n${STRINGS}`,
  };
  return zipSync(
    Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name.replace(/^xl/, folder), Buffer.from(xml)])),
  );
}

const HEADER = row("user", "ts", "price");
const cellOf = async (cell, properties) =>
  (await read(workbookOf({ A: [HEADER, row(cell, 1, 2)] }, properties))).events[0].user;

it.each([
  ['<c t="s"><v>1</v></c>', "Zoë & co"],
  [text("a_x000A_b"), "a\nb"],
  ['<c t="str"><f>A1&amp;"x"</f><v>made</v></c>', "made"],
  ['<c t="b"><v>1</v></c>', "true"],
  ['<c t="d"><v>2026-03-04T17:06:00</v></c>', "2026-03-04T17:06:00"],
  [number("1.1000000000000001"), "1.1"],
  [number("1.77264396E+12"), "1772643960000"],
  [number("1.15292150460685E+18"), "1.15292150460685E+18"],
  [number("4111111111111110"), "4.11111111111111E+15"],
  [number("1152921504606846977"), "1152921504606846977"],
  [number(46085, 1), "2026-03-04"],
  [number("46085.712499999994", 2), "2026-03-04T17:06:00"],
  [number("0.7125", 3), "17:06:00"],
  [number(46085, 4), "46085"],
  [number(1.25, 5), "30:00:00"],
  [number(-0.062505787037, 6), "-01:30:00.500"],
  ['<c t="inlineStr"><v>0</v><is><t>ann</t></is></c>', "ann"],
  ['<c t="inlineStr"><v>0</v><is/></c>', ""],
  ['<c t="inlineStr"><v>ann</v></c>', "ann"],
])("reads the cell %s", async (cell, value) => expect(await cellOf(cell)).toBe(value));

it("counts days from 1904 where the workbook does", async () => {
  expect(await cellOf(number(44623, 1), 'date1904="1"')).toBe("2026-03-04");
});

it.each(['<c t="e"><v>#N/A</v></c>', "<c><f>B1</f><v/></c>"])("says that it reads %s as blank", async (cell) => {
  const { rows, notices } = await read(workbookOf({ A: [HEADER, row(cell, 1, 2)] }));
  expect([rows, notices]).toEqual([["|1|2"], [expect.stringContaining("read as blank")]]);
});

it("says that a formula's 0 may be only what its writer put there", async () => {
  const sheets = { A: [HEADER, row("a", 1, "<c><f>B2*2</f><v>0</v></c>")] };
  expect((await read(workbookOf(sheets))).notices).toEqual([]);
  expect((await read(workbookOf(sheets, 'fullCalcOnLoad="1"'))).notices).toEqual([expect.stringContaining("hold 0")]);
});

it("finds a workbook's parts in any folder", async () => {
  const sheets = { A: [HEADER, row('<c t="s"><v>0</v></c>', number(46085, 1), 2)] };
  expect((await read(workbookOf(sheets, "", "My Book"))).rows).toEqual(["plain|2026-03-04|2"]);
  await expect(read(workbookOf({}, "", "word"))).rejects.toThrow("an Office file with no sheets");
});

it("spends nothing on the empty columns before a far cell", async () => {
  const far = (value) => text(value).replace("<c", '<c r="XFD1"');
  const sheet = [row("user", "ts", far("price")), row("a", 1, far(2))];
  const { rows, written } = await read(workbookOf({ A: sheet }), { asWritten: true });
  expect(rows).toEqual(["a|1|2"]);
  expect(Object.keys(written[0]).length).toBeLessThan(300);
});

it("finds a table below a title, with gaps in its rows and a note beside it", async () => {
  const at = (reference, value) => text(value).replace("<c", `<c r="${reference}"`);
  const sheet = [
    row("March"),
    `<row r="3">${at("B3", "User")}${at("C3", "price")}${at("AA3", "ts")}</row>`,
    `<row r="7">${at("B7", "a")}${at("AA7", 1)}${at("AC7", "check this")}</row>`,
  ];
  const { rows, places } = await read(workbookOf({ A: sheet }));
  expect([rows, places]).toEqual([["a|1|0"], [{ line: 7 }]]);
});

const SHEETS = workbookOf({
  Old: [HEADER, row("old", 1, 2)],
  Notes: [row("topic", "text"), row("a", "b")],
  March: [HEADER, ...Array(3000).fill(row("m", 1, 2))],
  April: [HEADER, row("a", 1, 2)],
  Empty: [],
});

it("reads the first visible sheet with the columns, and names the others", async () => {
  const { rows, notices } = await read(SHEETS);
  expect(rows).toEqual(Array(3000).fill("m|1|2"));
  expect(notices).toEqual([expect.stringContaining('Only the sheet "March" is read, not "April", "Notes".')]);
});

it("reads the sheets that are named", async () => {
  const { rows, places } = await read(SHEETS, { sheet: ["april", "Old"] });
  expect(rows).toEqual(["a|1|2", "old|1|2"]);
  expect(places[1]).toEqual({ file: expect.stringMatching(/export\/Old$/), line: 2 });
  await expect(read(SHEETS, { sheet: ["May"] })).rejects.toThrow(/no sheet "May"; the workbook has "Old", "Notes"/);
});

it("stops at a sheet that is not whole", async () => {
  await expect(read(workbookOf({ A: [HEADER, "<row>"] }))).rejects.toThrow(/workbook input is damaged/);
});
