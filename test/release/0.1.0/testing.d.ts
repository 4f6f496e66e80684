// The declarations of release 0.1.0, without comments or private members. Never edit them.
import type { AnyConfig, Reject, ResultOf } from "./index.js";
export type Step =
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
export interface Simulation<C extends AnyConfig> {
  results: (ResultOf<C> & {
    step: number;
  })[];
  rejects: (Reject & {
    step: number;
  })[];
}
export declare function simulate<C extends AnyConfig>(
  config: C,
  steps: readonly Step[],
  {
    local,
  }?: {
    local?: boolean;
  },
): Promise<Simulation<C>>;
