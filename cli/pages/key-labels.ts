/** Characters kept before and after a place where two keys part. */
const BEFORE = 3;
const AFTER = 6;
const LEAST_HEAD = 4;

function partingPlace(a: string[], b: string[]): number {
  let at = 0;
  while (at < a.length && a[at] === b[at]) at++;
  return at;
}

/** Shortens keys to about `length` characters, keeping the parts that tell each from the others. */
export function keyLabels(keys: string[], length: number): string[] {
  const spelt = keys.map((key) => [...key]);
  return spelt.map((own) => {
    if (own.length <= length) return own.join("");
    const places = spelt.filter((other) => other !== own).map((other) => partingPlace(own, other));
    const cutOff = places.some((place) => place >= length - 1);
    const head = cutOff ? Math.max(LEAST_HEAD, length - BEFORE - AFTER - 2) : length - 1;
    const isKept = (at: number) =>
      at < head || (cutOff && places.some((place) => at >= place - BEFORE && at < place + AFTER));
    return own.map((character, at) => (isKept(at) ? character : isKept(at - 1) ? "…" : "")).join("");
  });
}
