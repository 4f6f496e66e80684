import fc from "fast-check";

const SIGNIFICANT = [
  ..."\"\\,;\t\n\r {}[]:.-+=#/?'0e9TZ",
  "\u0000",
  "\ufeff",
  "\ud800",
  "é",
  '""',
  "__proto__",
  "1e999",
];

const edit = fc.record({
  at: fc.nat(),
  cut: fc.constantFrom(0, 0, 1, 3, 20, Infinity),
  put: fc.constantFrom("", ...SIGNIFICANT),
});

/** Sound texts after a few cuts and insertions. They get much further into a parser than random text does. */
export const mutated = (...seeds) =>
  fc.tuple(fc.constantFrom(...seeds), fc.array(edit, { maxLength: 4 })).map(([seed, edits]) =>
    edits.reduce((text, { at, cut, put }) => {
      const place = at % (text.length + 1);
      return text.slice(0, place) + put + text.slice(place + cut);
    }, seed),
  );
