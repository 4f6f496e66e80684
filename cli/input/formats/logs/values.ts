import { isIP } from "node:net";

/** The fields that logs of all kinds offer under the same names, where they have them. */
export const REQUEST_FIELDS = ["method", "path", "status", "bytes", "referrer", "agent"];

export const textOf = (field: string | undefined): string | null =>
  field === undefined || field === "-" ? null : field.replace(/\\(["\\])/g, "$1");

export const numberOf = (field: string | undefined): number | null =>
  field === undefined || field === "-" ? null : Number(field);

/** An address without its port; undefined if the word is none. */
export function addressIn(word: string): string | undefined {
  if (isIP(word)) return word;
  const bare = word.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
  return isIP(bare) ? bare : undefined;
}

/** The visitor in an X-Forwarded-For list: the proxies after it vary from request to request. */
export const firstForwarded = (list: string | null | undefined): string | null =>
  list?.split(/(?:[,+ "]|%20)+/).flatMap((word) => addressIn(word) ?? [])[0] ?? null;

export function requestOf(line: string | null): { method: string | null; path: string | null } {
  const [, method = null, path = null] = /^([A-Z]+) (.*?)(?: HTTP\/[\d.]+)?$/.exec(line ?? "") ?? [];
  return { method, path };
}

const WORD = /"((?:[^"\\]|\\.|"(?! |$))*)"(?= |$)|\[(\d\d\/[^\]]*)\]|[^ ]+/g;

/** Splits at spaces, but not within quotes or a bracketed time. A quote inside a browser's name is only text. */
export const wordsOf = (line: string): string[] =>
  [...line.matchAll(WORD)].map(([word, quoted, bracketed]) => quoted ?? bracketed ?? word);
