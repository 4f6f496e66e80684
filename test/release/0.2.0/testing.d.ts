// The declarations of release 0.2.0, without comments or private members. Never edit them.

import { Reject, ResultOf } from "./index.js";
import { AnyConfig } from "./types.js";

type Step =
  | {
      clock: string | number;
    }
  | {
      event: unknown;
    }
  | {
      wait: string;
    }
  | {
      watermark: string | number;
    };
interface Simulation<C extends AnyConfig> {
  results: (ResultOf<C> & {
    step: number;
  })[];
  rejects: (Reject & {
    step: number;
  })[];
}
declare function simulate<C extends AnyConfig>(
  config: C,
  steps: readonly Step[],
  {
    local,
  }?: {
    local?: boolean;
  },
): Promise<Simulation<C>>;

export type { Simulation, Step };
export { simulate };
