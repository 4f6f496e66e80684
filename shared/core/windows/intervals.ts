import * as v from "valibot";
import { bisect, maxOf } from "../base/collections.js";
import { ConfigError, messageOf, quote, Refusal } from "../base/errors.js";
import { type Checked, label } from "../base/options.js";
import { isoTime } from "../events/iso-time.js";
import type { Span } from "../events/reading.js";
import { type Assigner, anywhereWithin } from "./assigner.js";
import { type WindowContext, type WindowTypes, windowKind } from "./kind.js";

interface IntervalsOptions {
  /** Sessions that are known beforehand. */
  readonly type: "intervals";
  /** The sessions, or the path of a file of them. The first that holds an event takes it. */
  readonly intervals: readonly Interval[] | string;
}

interface IntervalsTypes extends WindowTypes {
  options: IntervalsOptions;
}

export interface Interval {
  /** Shown in the result as `interval`. */
  readonly id: string | number;
  /** Its first instant, written like the pipeline's `time`. */
  readonly start: string | number;
  /** Its last instant. */
  readonly end: string | number;
}

const interval = v.object({ id: label, start: label, end: label }, "an object of id, start and end");

const schema = { intervals: v.array(interval, "a list of { id, start, end }, or the path of a file of them") };

export const intervals = windowKind<IntervalsTypes>()({ schema, isEndInclusive: true, create });

function create({ intervals }: Checked<typeof schema>, { path, readTime }: WindowContext): Assigner {
  const spans = intervals.map(({ id, start, end }, index): Span => {
    try {
      const span = { start: readTime(start), end: readTime(end), interval: id };
      if (span.end < span.start) throw new Error("Its end is before its start.");
      return span;
    } catch (error) {
      throw ConfigError.at(
        `${path}.intervals.${index}`,
        "bad_value",
        `is ${quote({ id, start, end })}. ${messageOf(error)}`,
      );
    }
  });
  const find = firstMatchFinder(spans);
  return {
    furthestBack: anywhereWithin(
      Math.max(
        0,
        maxOf(spans, ({ start, end }) => end - start),
      ),
    ),
    assign(time) {
      const span = find(time);
      if (span) return [span];
      throw new Refusal("no_window", `No interval holds ${isoTime(time)}; add one that does, or filter with "where".`);
    },
  };
}

/** Cuts time at every bound and gives each segment to the first span over it, so a look-up is one binary search. */
function firstMatchFinder(spans: Span[]): (time: number) => Span | undefined {
  const bounds = Float64Array.from(new Set(spans.flatMap(({ start, end }) => [start, end + 1]))).sort();
  const segmentAt = (time: number) => bisect(bounds, (bound) => bound > time) - 1;
  const owners = new Array<Span | undefined>(bounds.length);

  // A segment that has an owner links to a later one. Following and shortening links keeps heavy overlap near linear.
  const links = new Array<number | undefined>(bounds.length);
  const firstFree = (from: number) => {
    let segment = from;
    for (let next = links[segment]; next !== undefined; next = links[segment]) {
      links[segment] = links[next] ?? next;
      segment = next;
    }
    return segment;
  };

  for (const span of spans) {
    const last = segmentAt(span.end);
    for (let segment = firstFree(segmentAt(span.start)); segment <= last; segment = firstFree(segment)) {
      owners[segment] = span;
      links[segment] = segment + 1;
    }
  }
  return (time) => owners[segmentAt(time)];
}
