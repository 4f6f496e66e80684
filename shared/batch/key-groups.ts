// When keys come in no order, each event finds its key's windows gone from the processor's caches, and the wait for
// memory takes longer than the work. So a whole run works on groups of keys with neighbouring numbers.

/** The windows of so many keys fit in the processor's nearest caches. */
export const KEYS_PER_GROUP = 256;

export const groupOf = (keyNumber: number): number => (keyNumber / KEYS_PER_GROUP) | 0;

export const placeInGroup = (keyNumber: number): number => keyNumber % KEYS_PER_GROUP;
