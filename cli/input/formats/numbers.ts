// Numbers as spreadsheets write them. Only columns that a pipeline reads as numbers are touched.

const COMMA_DECIMAL = /^[+-]?(?:\d+|\d{1,3}(?:[. \u00a0\u202f']\d{3})+)(?:,\d+)?$/;
const POINT_DECIMAL = /^[+-]?(?:\d+|\d{1,3}(?:[, \u00a0\u202f']\d{3})+)(?:\.\d+)?$/;

export type DecimalMark = "." | ",";

/** The mark that the text can only be read with: none for `1,234` or `12`. */
function certainMark(text: string): DecimalMark | undefined {
  if (/^[+-]?0[.,]\d+$/.test(text)) return text.includes(",") ? "," : ".";
  const [asComma, asPoint] = [COMMA_DECIMAL.test(text), POINT_DECIMAL.test(text)];
  return asComma === asPoint ? undefined : asComma ? "," : ".";
}

/** The file's decimal mark, if the sample shows one and only one. */
export function findDecimalMark(sample: string[]): DecimalMark | undefined {
  const marks = new Set(sample.flatMap((text) => certainMark(text) ?? []));
  return marks.size === 1 ? [...marks][0] : undefined;
}

/** Plain decimal text. What stays ambiguous is left as it is, to be refused by name. */
export function plainNumber(text: string, fileMark: DecimalMark | undefined): string {
  if (fileMark !== "," && !/[, \u00a0\u202f']/.test(text)) return text;
  const mark = certainMark(text) ?? fileMark;
  if (mark === "," && COMMA_DECIMAL.test(text)) return text.replace(/[^\d,+-]/g, "").replace(",", ".");
  if (mark !== "," && POINT_DECIMAL.test(text) && (mark === "." || !text.includes(",")))
    return text.replace(/[^\d.+-]/g, "");
  return text;
}
