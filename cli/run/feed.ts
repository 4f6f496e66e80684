import { SECOND } from "../../shared/core/base/duration.js";
import type { Emit } from "../input/formats/parser.js";
import type { Input } from "../input/open.js";

/** The input on its way to where it is worked on. */
export interface Feed {
  /** Delivers the input, pausing after each piece. */
  pieces: AsyncGenerator<void>;
  totalBytes: number | undefined;
  bytesRead(): number;
  eventsRead(): number;
}

export function feedOf(input: Input, push: Emit): Feed {
  let events = 0;
  return {
    pieces: input.read((event, line, written) => {
      events++;
      push(event, line, written);
    }),
    totalBytes: input.totalBytes,
    bytesRead: () => input.bytesRead(),
    eventsRead: () => events,
  };
}

/** Also pauses every second while the input is silent, so that windows close on a quiet stream. */
export async function* withHeartbeat(pieces: AsyncGenerator<void>): AsyncGenerator<void> {
  for (let next = pieces.next(); ; ) {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), SECOND);
    });
    const piece = await Promise.race([next, silence]).finally(() => clearTimeout(timer));
    if (piece?.done) return;
    yield;
    if (piece) next = pieces.next();
  }
}
