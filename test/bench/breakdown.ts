import { PURPOSES } from "../../local/cost/meter.js";
import { show } from "./measure.js";

export function showUnits({ perEvent }, targets = {}) {
  for (const [unit, name] of [
    ["writeUnits", "writes"],
    ["readUnits", "reads"],
  ]) {
    show(`${name} per event`, perEvent[unit], "units", targets[name]);
    const shares = PURPOSES.map((purpose) => `${purpose} ${perEvent.byPurpose[purpose][unit].toFixed(3)}`);
    console.log(`    ${shares.join(", ")}`);
  }
}
