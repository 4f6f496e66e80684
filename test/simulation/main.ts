// npm run simulation -- [first seed] [how many]
import { checkSeed } from "./verdict.js";

const [first = 1, count = process.argv.length > 2 ? 1 : 10_000] = process.argv.slice(2).map(Number);
let failures = 0;
for (let seed = first; seed < first + count; seed++) {
  await checkSeed(seed).catch((error) => {
    failures++;
    console.error(count === 1 ? error : `${error.message.split("\n")[0]}. Replay: npm run simulation -- ${seed}`);
  });
}
console.log(`${count - failures} of ${count} seeds passed.`);
process.exitCode = failures > 0 ? 1 : 0;
