import type { WindowSpec } from "../config/schema.js";
import { type Assigner, floorTo } from "./assigner.js";

export function tumblingWindows({ size, offset }: WindowSpec<"tumbling">): Assigner {
  return {
    assign(time) {
      const start = floorTo(time - offset, size) + offset;
      return [{ start, end: start + size }];
    },
  };
}
