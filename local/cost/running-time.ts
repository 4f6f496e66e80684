// How long functions run cannot be metered away from AWS, so it is modelled on these assumptions.

export const ASSUMED_SECONDS = {
  /** These two are spent waiting, so memory does not shorten them. */
  invocation: 0.06,
  scheduledSweep: 0.2,
  /** Mostly the CPU that the SDK spends on a key's calls, as many wait at once. */
  readUnit: 0.0007,
  event: 0.00002,
};

/** The memory, in MB, at which the CPU's times above hold. */
const ASSUMED_MEMORY = 1024;
/** Lambda gives CPU in proportion to memory, and at this much a whole core, which is all that Node uses. */
export const FULL_CORE_MEMORY = 1769;

/** The time that a function spends computing. */
export const workSeconds = ({ events, readUnits }: { events: number; readUnits: number }, memorySize: number): number =>
  ((events * ASSUMED_SECONDS.event + readUnits * ASSUMED_SECONDS.readUnit) * ASSUMED_MEMORY) /
  Math.min(memorySize, FULL_CORE_MEMORY);
