import { mapValues } from "es-toolkit";
import { type Charge, noUsage, PURPOSES, type Purpose, type Usage } from "./meter.js";

/** The table's units by what they were spent on. */
export type Breakdown = Record<Purpose, Pick<Usage, "writeUnits" | "readUnits">>;

/** All that the meter counts. Lambda's polling and the producers' requests are left out, since they are modelled. */
export interface Tally extends Usage {
  /** Messages on the work queue, each of which invokes the sweep function. */
  wakes: number;
  /** Messages that sweeps send through the input queue. */
  markers: number;
  byPurpose: Breakdown;
}

/** Works out every figure of a tally in one way. */
export const tallyOf = (figure: (of: (tally: Tally) => number) => number): Tally => ({
  ...mapValues({ ...noUsage(), wakes: 0, markers: 0 }, (_, unit) => figure((tally) => tally[unit])),
  byPurpose: Object.fromEntries(
    PURPOSES.map((purpose) => [
      purpose,
      {
        writeUnits: figure(({ byPurpose }) => byPurpose[purpose].writeUnits),
        readUnits: figure(({ byPurpose }) => byPurpose[purpose].readUnits),
      },
    ]),
  ) as Breakdown,
});

export function addTo(tally: Tally, charge: Charge, amount = charge.amount): void {
  tally[charge.unit] += amount;
  if ("purpose" in charge) tally.byPurpose[charge.purpose][charge.unit] += amount;
}
