import { quote } from "../../../../shared/core/base/errors.js";
import { MAX_EVENT_BYTES } from "../../../../shared/core/base/limits.js";
import { checkLength, type Parsed, parseEvent, Unreadable } from "../../../../shared/core/events/parse.js";
import type { Emit, Parser } from "../parser.js";
import type { Context } from "../reader.js";
import { OuterObject } from "./outer-object.js";

const SIGNIFICANT = /["\\\n,[\]{}]/g;

/** An object that is too large is usually a whole file's events under one name. */
function parseElement(text: string): Parsed {
  const tooLong = checkLength(text);
  const list = tooLong && /"([^"\\]{1,100})"\s*:\s*\[\s*\{/.exec(text.slice(0, 4096))?.[1];
  if (!tooLong || !list) return tooLong ?? parseEvent(text);
  const detail = `The event is over 1 MiB. If ${quote(list)} holds the events, name it with --each, or as every pipeline's each.`;
  return new Unreadable("too_large", detail, tooLong.text);
}

/**
 * Streams a JSON array, or objects that span lines or share one. It only finds where each element ends and leaves the
 * parsing to `JSON.parse`, so that one malformed element is one reject, where a streaming parser would give up.
 */
export function jsonDocumentParser(emit: Emit, context: Context): Parser {
  const opener = OuterObject.opener(emit, context);
  /** The text since the last cut, and the line on which that was made. */
  let element = "";
  let cutLine = 1;
  let line = 1;
  let depth = 0;
  let inArray = false;
  let inString = false;
  /** The place, in the text at hand, of a character that a backslash has escaped. */
  let escaped = -1;
  let outer: { body: OuterObject; line: number } | undefined;
  /** The depth of the outer object's array while that is open. */
  let listDepth = -1;

  const startLine = () => cutLine + element.slice(0, element.search(/\S|$/)).split("\n").length - 1;

  function cut(take: (text: string, line: number) => void) {
    const text = element.trim();
    if (text !== "") take(text, startLine());
    element = "";
    cutLine = line;
  }

  function finishElement(text: string, at: number) {
    if (outer) outer.body.close(text, outer.line);
    else emit(parseElement(text), at);
    outer = undefined;
  }

  const addToOuterObject = (text: string, at: number) => outer!.body.add(text, at);

  function opensOuterObject(): boolean {
    const body = opener!.open(element);
    if (!body) return false;
    outer = { body, line: startLine() };
    listDepth = depth + 1;
    return true;
  }

  return {
    write(text) {
      let start = 0;
      const takeUpTo = (end: number, next: number) => {
        if (element.length <= MAX_EVENT_BYTES) element += text.slice(start, end);
        start = next;
      };

      function structure(char: string, index: number) {
        if (depth === 0 && (char === "," || char === (inArray ? "]" : "["))) {
          takeUpTo(index, index + 1);
          cut(finishElement);
          if (char !== ",") inArray = !inArray;
        } else if (depth === listDepth && char !== "{" && char !== "[") {
          takeUpTo(index, index + 1);
          cut(addToOuterObject);
          if (char !== ",") [depth, listDepth] = [depth - 1, -1];
        } else if (char === "{" || char === "[") {
          if (char === "[" && depth === opener?.depth && !outer) {
            takeUpTo(index, index);
            if (opensOuterObject()) [element, start, cutLine] = ["", index + 1, line];
          }
          depth++;
        } else if (char !== "," && depth > 0 && --depth === 0) {
          takeUpTo(index + 1, index + 1);
          cut(finishElement);
        }
      }

      for (const { 0: char, index } of text.matchAll(SIGNIFICANT)) {
        if (char === "\n") {
          line++;
          // No string spans lines, so a missing quote spoils one element only.
          inString = false;
        } else if (inString) {
          if (index === escaped) continue;
          if (char === "\\") escaped = index + 1;
          else if (char === '"') inString = false;
        } else if (char === '"') inString = true;
        else if (char !== "\\") structure(char, index);
      }
      takeUpTo(text.length, text.length);
      escaped = escaped === text.length ? 0 : -1;
    },
    end() {
      if (outer) return outer.body.abandon(element.trim(), startLine());
      const wasCutBetweenElements = inArray && element.trim() === "";
      cut(finishElement);
      if (wasCutBetweenElements)
        emit(new Unreadable("bad_json", "The array is never closed; the file is cut short.", ""), line);
    },
  };
}
