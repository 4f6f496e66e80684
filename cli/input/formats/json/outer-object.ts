import { quote } from "../../../../shared/core/base/errors.js";
import { fieldGetter } from "../../../../shared/core/events/field.js";
import { type EventObject, isRecord } from "../../../../shared/core/events/json.js";
import { checkLength, type Parsed, parseEvent, Unreadable } from "../../../../shared/core/events/parse.js";
import { columnsFor } from "../needs.js";
import type { Emit } from "../parser.js";
import type { Context } from "../reader.js";

/** Elements wait for the outer object's end, since they inherit its later fields too, but only up to this much text. */
const MOST_HELD_LENGTH = 64 * 1024 * 1024;

/**
 * An object that only carries the array that `each` names, as CloudTrail's `{ "Records": [...] }`. One that is too large
 * to be an event is emitted as many, each with one element. All its parts are text, as the file has them.
 */
export class OuterObject {
  private held: { text: string; line: number }[] = [];
  private heldLength = 0;
  private hasEmitted = false;
  private readonly elementsOf: (event: EventObject) => unknown;

  private constructor(
    private readonly before: string,
    private readonly closers: string,
    private readonly each: string,
    private readonly emit: Emit,
    private readonly context: Context,
  ) {
    this.elementsOf = fieldGetter(each, each);
  }

  /** Gives what opens an outer object at a `[`, if the text before it leads to the array. */
  static opener(emit: Emit, context: Context) {
    const each = context.needs.find(({ isStreamed }) => isStreamed)?.field.replace(/\[\]$/, "");
    if (each === undefined) return undefined;
    const names = each.split(".");
    const label = JSON.stringify(names.at(-1));
    const open = (before: string) => {
      if (
        !before
          .slice(-label.length - 20)
          .replace(/\s*:\s*$/, "")
          .endsWith(label)
      )
        return undefined;
      const outer = new OuterObject(before, "}".repeat(names.length), each, emit, context);
      const empty = parseEvent(`${before}[]${outer.closers}`);
      return !(empty instanceof Unreadable) && Array.isArray(outer.elementsOf(empty)) ? outer : undefined;
    };
    return { depth: names.length, open };
  }

  add(text: string, line: number): void {
    this.held.push({ text, line });
    this.heldLength += text.length;
    if (this.hasEmitted || this.heldLength > MOST_HELD_LENGTH) this.emitElements(this.closers);
  }

  /** `after` is the text from the array's end to the outer object's. */
  close(after: string, line: number): void {
    const whole = `${this.before}[${this.held.map(({ text }) => text).join(",")}]${after}`;
    if (this.hasEmitted) this.checkUninherited(after, line);
    else if (checkLength(whole)) this.emitElements(after);
    else this.emit(parseEvent(whole), line);
  }

  /** Keeps the whole elements of an outer object that never ends. */
  abandon(rest: string, line: number): void {
    this.emitElements(this.closers);
    this.emit(
      new Unreadable("bad_json", `The object around ${quote(this.each)} is never closed; it is cut short.`, rest),
      line,
    );
  }

  private emitElements(after: string): void {
    this.hasEmitted = true;
    for (const { text, line } of this.held.splice(0))
      this.emit(this.withOwnId(parseEvent(`${this.before}[${text}]${after}`), text), line);
  }

  /** Elements that share their outer object's id are told apart by position, which one at a time they would lose. */
  private withOwnId(event: Parsed, text: string): Parsed {
    if (event instanceof Unreadable) return event;
    const [element] = this.elementsOf(event) as unknown[];
    const inheritsId = this.context.needs.some(({ option, field }) => {
      const has = (holder: unknown) =>
        isRecord(holder) && columnsFor(field).some((name) => Object.hasOwn(holder, name));
      return option === "id" && has(event) && !has(element);
    });
    const detail = `The object around ${quote(this.each)} is over 1 MiB, so its elements need ids of their own.`;
    return inheritsId ? new Unreadable("too_large", detail, text) : event;
  }

  private checkUninherited(after: string, line: number): void {
    const rest = parseEvent(`${this.before}[]${after}`);
    if (rest instanceof Unreadable) this.emit(rest, line);
    else if (after.includes('"'))
      this.context.notice(`The fields after ${quote(this.each)} came too late for its elements to inherit them.`);
  }
}
