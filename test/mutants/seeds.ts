// The seeds that simulation.test.ts plays in one test, as a test each, so that one can be run again alone.

import { range } from "es-toolkit";
import { it } from "vitest";
import { checkSeed } from "../simulation/verdict.js";

for (const seed of range(1, 201)) it(`seed ${seed}`, () => checkSeed(seed));
