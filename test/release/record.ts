// Writes released.json from a built checkout of a release: tsx test/release/record.ts FOLDER
import { writeFileSync } from "node:fs";
import { resolve } from "node:path";
import { SURFACE } from "./surface.js";

const released = {};
for (const [part, observe] of Object.entries(SURFACE)) released[part] = await observe(resolve(process.argv[2]));
writeFileSync(new URL("released.json", import.meta.url), JSON.stringify(released));
