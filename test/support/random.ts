import { uniformFloat64 } from "pure-rand/distribution/uniformFloat64";
import { mersenne } from "pure-rand/generator/mersenne";

/** Seeded chance. */
export function randomOf(seed) {
  const generator = mersenne(seed);
  const next = () => uniformFloat64(generator);
  const int = (min, max) => min + Math.floor(next() * (max - min + 1));
  return {
    next,
    int,
    chance: (probability) => next() < probability,
    pick: (items) => items[int(0, items.length - 1)],
    /** With `reach`, no item moves further than that. */
    shuffled: (items, reach = Infinity) =>
      items
        .map((item, at) => ({ item, place: reach === Infinity ? next() : at + next() * reach }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item),
  };
}
