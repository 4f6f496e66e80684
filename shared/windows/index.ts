import type { PipelineSpec } from "../config/schema.js";
import { timeReader } from "../events/time.js";
import type { Assigner } from "./assigner.js";
import { intervalWindows } from "./intervals.js";
import { pairWindows } from "./pair.js";
import { sessionWindows } from "./session.js";
import { slidingWindows } from "./sliding.js";
import { tumblingWindows } from "./tumbling.js";

export function createAssigner({ window, timeFormat, timeZone }: PipelineSpec, path: string): Assigner {
  switch (window.type) {
    case "session":
      return sessionWindows(window, path);
    case "tumbling":
      return tumblingWindows(window);
    case "sliding":
      return slidingWindows(window, path);
    case "intervals":
      return intervalWindows(window, path, timeReader(timeFormat, timeZone));
    case "pair":
      return pairWindows(window, path);
  }
}
