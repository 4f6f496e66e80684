// Loaded by each of MiniStack's function workers, to make up for two ways in which they differ from Lambda.
const { mkdtempSync } = require("node:fs");
const { tmpdir } = require("node:os");
const { join } = require("node:path");

// Lambda finds the handler "index.ingest" in index.cjs.
require.extensions[".cjs"] = require.extensions[".js"];

// Each of Lambda's containers has a temporary folder of its own, where Lull keeps its journal of crashes.
process.env.TMPDIR = mkdtempSync(join(tmpdir(), "container-"));
