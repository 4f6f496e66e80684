/** Consecutive groups within both limits; an item over `maxSize` gets a group of its own. */
export function chunkBySize<T>(items: T[], sizeOf: (item: T) => number, maxSize: number, maxCount = Infinity): T[][] {
  const chunks: T[][] = [];
  let current: T[] = [];
  let used = 0;
  for (const item of items) {
    const size = sizeOf(item);
    if (current.length === 0 || used + size > maxSize || current.length >= maxCount) {
      current = [];
      used = 0;
      chunks.push(current);
    }
    current.push(item);
    used += size;
  }
  return chunks;
}

/** A Map, since the groups' names may be users' text, such as `__proto__`. */
export function groupBy<T, K>(items: Iterable<T>, keyOf: (item: T) => K): Map<K, T[]> {
  const groups = new Map<K, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** The first index at which `reached` holds, in a list where it holds from some point on. */
export function bisect<T extends object | number | string>(items: ArrayLike<T>, reached: (item: T) => boolean): number {
  let low = 0;
  let high = items.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    const item = items[middle];
    if (item === undefined || reached(item)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Infinity for no items. Unlike `Math.min(...)`, safe for any length. */
export function minOf<T>(items: Iterable<T>, measure: (item: T) => number): number {
  let least = Infinity;
  for (const item of items) least = Math.min(least, measure(item));
  return least;
}

export const maxOf = <T>(items: Iterable<T>, measure: (item: T) => number): number =>
  -minOf(items, (item) => -measure(item));

/** Like `Promise.all` over a map, at most `limit` at a time; it fails only once running work has ended. */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  limit: number,
  work: (item: T) => Promise<R>,
): Promise<R[]> {
  const results: R[] = [];
  const errors: unknown[] = [];
  // The workers share one iterator, so each item goes to exactly one of them.
  const waiting = items.entries();
  const worker = async () => {
    for (const [at, item] of waiting) {
      if (errors.length > 0) return;
      try {
        results[at] = await work(item);
      } catch (error) {
        errors.push(error);
      }
    }
  };
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, worker));
  if (errors.length > 0) throw errors[0];
  return results;
}
