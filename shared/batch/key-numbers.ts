import { randomInt } from "node:crypto";
import type { Key } from "../core/base/outputs.js";
import { detached } from "../core/events/json.js";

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

function hashesOf(texts: string[]): Int32Array {
  const hashes = new Int32Array(texts.length);
  for (let at = 0; at < texts.length; at++) hashes[at] = hashOf(texts[at]!);
  return hashes;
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
    return this.numberOf(text, hashOf(text), typeof key !== "string");
  }

  /**
   * The same for many keys, as `textOf` gives them, in half the time. Each step fetches one thing from memory for all
   * the keys, so that the processor waits for many at once.
   */
  ofAll(wanted: string[], areJson: boolean): Int32Array {
    const hashes = hashesOf(wanted);
    const numbers = this.guessByHash(hashes);
    this.dropGuessesOfOtherLengths(numbers, wanted);
    for (let at = 0; at < wanted.length; at++)
      if (numbers[at]! < 0 || this.texts[numbers[at]!] !== wanted[at])
        numbers[at] = this.numberOf(wanted[at]!, hashes[at]!, areJson);
    return numbers;
  }

  /** For each hash, the number of the first key that has it, or -1. */
  private guessByHash(hashes: Int32Array): Int32Array {
    const { slots } = this;
    const mask = slots.length - 1;
    const guesses = new Int32Array(hashes.length);
    for (let at = 0; at < hashes.length; at++) guesses[at] = slots[((hashes[at]! << 1) & mask) + 1]!;
    for (let at = 0; at < hashes.length; at++) {
      let slot = (hashes[at]! << 1) & mask;
      while (guesses[at] !== 0 && slots[slot] !== hashes[at]) {
        slot = (slot + 2) & mask;
        guesses[at] = slots[slot + 1]!;
      }
      guesses[at]!--;
    }
    return guesses;
  }

  private dropGuessesOfOtherLengths(guesses: Int32Array, wanted: string[]): void {
    for (let at = 0; at < guesses.length; at++)
      if (guesses[at]! >= 0 && this.texts[guesses[at]!]!.length !== wanted[at]!.length) guesses[at] = -1;
  }

  private numberOf(text: string, hash: number, isJson: boolean): number {
    const at = this.find(hash, text);
    const number = this.slots[at + 1]! - 1;
    if (number >= 0) return number;

    const kept = detached(text);
    this.keys.push(isJson ? JSON.parse(kept) : kept);
    this.slots[at] = hash;
    this.slots[at + 1] = this.texts.push(kept);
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
