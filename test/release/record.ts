// Writes a release's released.json from a built checkout of it: tsx test/release/record.ts FOLDER
import { readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { SURFACE } from "./surface.js";

const root = resolve(process.argv[2]);
const { version } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
const released = {};
for (const [part, observe] of Object.entries(SURFACE)) released[part] = await observe(root);
// The flag refuses to overwrite the record of a release.
writeFileSync(new URL(`${version}/released.json`, import.meta.url), JSON.stringify(released), { flag: "wx" });
