import { randomInt } from "node:crypto";
import type { Key } from "../core/base/outputs.js";
import { asJson } from "../core/events/json.js";

export const textOf = (key: Key): string => (typeof key === "string" ? key : JSON.stringify(key));

/** Differs from run to run, so that no file can be made whose keys all collide. */
const SEED = randomInt(2 ** 30);

function hashOf(text: string): number {
  let hash = SEED;
  for (let at = 0; at < text.length; at++) {
    hash = Math.imul(hash ^ text.charCodeAt(at), 0x9e3779b1);
    hash ^= hash >>> 15;
  }
  return hash;
}

/**
 * Numbers keys from 0, in the order in which they first come. With many keys, a `Map` takes twice as long, since it
 * must fetch from memory each key that it passes over. It also holds only 2^24.
 */
export class KeyNumbers {
  /** By number. Each is a copy, which holds none of the input in memory. */
  readonly keys: Key[] = [];
  private readonly texts: string[] = [];
  /** Pairs of a hash and a number plus one, or of zeros. At most half are taken. */
  private slots = new Int32Array(1024);

  of(key: Key): number {
    const text = textOf(key);
    const hash = hashOf(text);
    const at = this.find(hash, text);
    const number = this.slots[at + 1]! - 1;
    if (number >= 0) return number;

    const kept = asJson(key) as Key;
    this.keys.push(kept);
    this.slots[at] = hash;
    this.slots[at + 1] = this.texts.push(textOf(kept));
    if (this.keys.length * 4 > this.slots.length) this.grow();
    return this.keys.length - 1;
  }

  /** The text's slot, or the empty one where it belongs. */
  private find(hash: number, text: string | undefined): number {
    const { slots, texts } = this;
    const mask = slots.length - 1;
    for (let at = (hash << 1) & mask; ; at = (at + 2) & mask) {
      const taken = slots[at + 1]!;
      if (taken === 0 || (slots[at] === hash && texts[taken - 1] === text)) return at;
    }
  }

  private grow(): void {
    const old = this.slots;
    this.slots = new Int32Array(2 * old.length);
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      const to = this.find(old[from]!, undefined);
      this.slots[to] = old[from]!;
      this.slots[to + 1] = old[from + 1]!;
    }
  }
}
