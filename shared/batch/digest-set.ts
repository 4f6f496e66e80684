import { hash } from "node:crypto";

/** 96 bits: among a billion texts, the chance that any two share a digest is 1 in 100 billion. */
const WORDS = 3;
const FULLEST = 0.75;

export type Digest = [number, number, number];

export function digestOf(text: string): Digest {
  const bytes = hash("sha256", text, "binary");
  const word = (at: number) =>
    bytes.charCodeAt(at) |
    (bytes.charCodeAt(at + 1) << 8) |
    (bytes.charCodeAt(at + 2) << 16) |
    (bytes.charCodeAt(at + 3) << 24);
  // A last word of zero marks an empty slot.
  return [word(0), word(4), word(8) || 1];
}

/** A set of texts that takes 16 to 32 bytes for each, however long. A `Set` takes over 100, and holds only 2^24. */
export class DigestSet {
  private slots = new Int32Array(1024 * WORDS);
  private size = 0;

  has(digest: Digest): boolean {
    return this.slots[this.find(digest) + 2] !== 0;
  }

  /** The digest must be new. */
  add(digest: Digest): void {
    this.put(digest);
    if (++this.size * WORDS <= this.slots.length * FULLEST) return;
    const old = this.slots;
    this.slots = new Int32Array(old.length * 2);
    for (let at = 0; at < old.length; at += WORDS)
      if (old[at + 2] !== 0) this.put([old[at]!, old[at + 1]!, old[at + 2]!]);
  }

  private put(digest: Digest): void {
    const at = this.find(digest);
    for (let word = 0; word < WORDS; word++) this.slots[at + word] = digest[word]!;
  }

  /** The digest's slot, or the empty one where it belongs. */
  private find(digest: Digest): number {
    const { slots } = this;
    for (let at = (digest[0] & (slots.length / WORDS - 1)) * WORDS; ; at = (at + WORDS) % slots.length) {
      if (slots[at + 2] === 0) return at;
      if (slots[at] === digest[0] && slots[at + 1] === digest[1] && slots[at + 2] === digest[2]) return at;
    }
  }
}
