// npm run simulation -- [first seed] [how many]
import { randomOf } from "../support/random.js";
import { scenarioOf } from "./scenario.js";
import { checkSeed } from "./verdict.js";

function describeSeed(seed) {
  const { story, configs } = scenarioOf(randomOf(seed));
  return `${story} under a ${configs[0].watermark.type} watermark`;
}

const [first = 1, count = process.argv.length > 2 ? 1 : 10_000] = process.argv.slice(2).map(Number);
// Most errors here are injected, and their stacks are a good part of the time.
if (count > 1) Error.stackTraceLimit = 0;
let failures = 0;
for (let seed = first; seed < first + count; seed++) {
  await checkSeed(seed).catch((error) => {
    failures++;
    console.error(count === 1 ? error : `Seed ${seed}, ${describeSeed(seed)}: ${error.message.split("\n")[0]}.`);
  });
}
console.log(`${count - failures} of ${count} seeds passed.`);
process.exitCode = failures > 0 ? 1 : 0;
