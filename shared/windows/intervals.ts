import { bisect } from "../collections.js";
import type { WindowSpec } from "../config/schema.js";
import { ConfigError, messageOf, quote, Refusal } from "../errors.js";
import { isoTime } from "../events/iso-time.js";
import type { TimeReader } from "../events/time.js";
import type { Assigner, Span } from "./assigner.js";

export function intervalWindows({ intervals }: WindowSpec<"intervals">, path: string, readTime: TimeReader): Assigner {
  const spans = intervals.map(({ id, start, end }, index): Span => {
    try {
      const span = { start: readTime(start), end: readTime(end), interval: id };
      if (span.end < span.start) throw new Error("Its end is before its start.");
      return span;
    } catch (error) {
      throw new ConfigError(`${path}.intervals.${index} is ${quote({ id, start, end })}. ${messageOf(error)}`);
    }
  });
  const find = firstMatchFinder(spans);
  return {
    assign(time) {
      const span = find(time);
      if (span) return [span];
      throw new Refusal("no_window", `No interval holds ${isoTime(time)}; add one that does, or filter with "where".`);
    },
  };
}

/** Cuts time at every bound and gives each piece to the first span over it, so a look-up is one binary search. */
function firstMatchFinder(spans: Span[]): (time: number) => Span | undefined {
  const bounds = Float64Array.from(new Set(spans.flatMap(({ start, end }) => [start, end + 1]))).sort();
  const pieceAt = (time: number) => bisect(bounds, (bound) => bound > time) - 1;
  const owners = new Array<Span | undefined>(bounds.length);

  // Links skip the pieces already given away, which keeps heavy overlap from being quadratic.
  const links = Int32Array.from(bounds, (_, piece) => piece);
  const firstFree = (from: number) => {
    let piece = from;
    while (links[piece] !== piece) {
      links[piece] = links[links[piece]!]!;
      piece = links[piece]!;
    }
    return piece;
  };

  for (const span of spans) {
    const last = pieceAt(span.end);
    for (let piece = firstFree(pieceAt(span.start)); piece <= last; piece = firstFree(piece)) {
      owners[piece] = span;
      links[piece] = piece + 1;
    }
  }
  return (time) => owners[pieceAt(time)];
}
