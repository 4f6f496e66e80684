#!/usr/bin/env bash
# Remakes test/fixtures/release-0.1.0/handlers.mjs: that release's handlers, which tests run beside today's.
set -euo pipefail
cd "$(dirname "$0")/.."
work=.lull/release
rm -rf "$work" && mkdir -p "$work"
git archive 918b76f shared functions | tar -x -C "$work"
cat >"$work/handlers.ts" <<'END'
export { createIngestHandler } from "./functions/ingest.js";
export { createSweepHandler } from "./functions/sweep.js";
export { createPlan } from "./shared/config/plan.js";
export { DEFAULT_SETTINGS } from "./shared/settings.js";
END
npx esbuild "$work/handlers.ts" --bundle --minify --line-limit=200 --platform=node --format=esm --log-level=warning \
  --external:valibot --external:date-fns --external:@date-fns/* \
  --banner:js="// The handlers of commit 918b76f, made by scripts/bundle-release.sh. Never edit this file." \
  --outfile=test/fixtures/release-0.1.0/handlers.mjs
rm -rf "$work"
