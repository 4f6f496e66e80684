import { isIP } from "node:net";
import type { EventObject } from "../../../../shared/core/events/json.js";
import { APACHE_LINE } from "./kinds.js";
import { addressIn, firstForwarded, numberOf, REQUEST_FIELDS, requestOf, textOf } from "./values.js";

export const APACHE_FIELDS = ["ip", "time", ...REQUEST_FIELDS, "user", "forwarded"];

const PRIVATE = /^(?:::ffff:)?(?:10\.|127\.|192\.168\.|172\.(?:1[6-9]|2\d|3[01])\.)|^(?:::1$|f[cd]..:)/i;

/** What grep puts before a line: a file's name, and perhaps a line's number. */
const FILE_PREFIX = /^(?:[a-z]:(?=\\))?[^:[]*[^\da-f:[][^:]*:(?:\d+:(?=\d+\.|[\da-f]{4}:))?(?=.)/i;

const clientIn = (word: string) => addressIn(word) ?? addressIn(word.replace(FILE_PREFIX, ""));

const splitWords = (text: string) => text.trim().split(/[ \t]+/);

interface Client {
  ip: string | null;
  user: string | null;
  forwarded: string | null;
}

/** The last unbroken stretch of words that are addresses, or lists of them. */
function lastAddresses(words: string[]): { lists: string[][]; start: number; end: number } {
  const listed = words.map((word) => word.split(/[,()"]/).flatMap((part) => (part && clientIn(part)) || []));
  const end = listed.findLastIndex(({ length }) => length > 0) + 1;
  const lists: string[][] = [];
  let start = end;
  for (; start > 0 && (listed[start - 1]!.length > 0 || words[start - 1] === "unknown,"); start--) {
    if (words[start - 1]!.endsWith(",") && lists[0]) lists[0].unshift(...listed[start - 1]!);
    else lists.unshift(listed[start - 1]!);
  }
  return { lists, start, end };
}

/**
 * Reads what stands before the time: `client ident user`, perhaps after a site, a syslog header or a file's name. The
 * client may be a list of forwarded addresses, and a proxy's address may stand beside it.
 */
function clientOf(front: string, startsWithSite: boolean): Client {
  const words = splitWords(front);
  if (words.length === 3 && isIP(words[0]!)) return { ip: words[0]!, user: textOf(words[2]), forwarded: null };
  const { lists, start, end } = lastAddresses(words.slice(0, -1));
  const dash = words.lastIndexOf("-", -2);
  const identAt = dash >= Math.max(end, 1) ? dash : end > 0 ? end : Math.max(1, words.length - 2);
  const user = textOf(words.slice(identAt + 1).join(" ") || undefined);
  if (lists.length === 0) return { ip: textOf(words[identAt - 1]!.replace(FILE_PREFIX, "")), user, forwarded: null };

  // A site that was asked for by its address is written as one.
  if (lists.length > 1 && start === 0 && (startsWithSite || /^[\d.]+:\d+$/.test(words[0]!))) lists.shift();
  const firsts = lists.map(([first]) => first!);
  const ip = firsts.find((address) => !PRIVATE.test(address)) ?? firsts[0]!;
  const forwarded = lists.find(({ length }) => length > 1)?.[0] ?? (ip === firsts[0] ? firsts[1] : ip);
  return { ip, user, forwarded: forwarded ?? null };
}

function hasSite(line: string): boolean {
  const [site = "", client = ""] = splitWords(line);
  return !site.endsWith(",") && !clientIn(site) && clientIn(client.replace(/,.*/, "")) !== undefined;
}

export function apacheReader(head: string): (line: string) => EventObject | undefined {
  const startsWithSite = head.split("\n").some(hasSite);
  return (line) => {
    const match = APACHE_LINE.exec(line);
    if (!match) return undefined;
    const [, time, request, status, bytes, referrer, agent, next] = match;
    const { ip, user, forwarded } = clientOf(line.slice(0, match.index), startsWithSite);
    const { method, path } = requestOf(textOf(request));
    return {
      ip,
      time,
      method,
      path,
      status: numberOf(status),
      bytes: numberOf(bytes),
      referrer: textOf(referrer),
      agent: textOf(agent),
      user,
      forwarded: firstForwarded(next) ?? forwarded,
    };
  };
}
