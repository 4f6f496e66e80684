#!/usr/bin/env bash
# Remakes test/fixtures/release-*/handlers.mjs: each release's handlers, which tests run beside today's.
set -euo pipefail
cd "$(dirname "$0")/.."
work=.lull/release

# The version, its commit, and where that commit has its plan and its settings.
bundle() {
  local version=$1 commit=$2 plan=$3 settings=$4
  rm -rf "$work" && mkdir -p "$work"
  git archive "$commit" shared functions | tar -x -C "$work"
  cat >"$work/handlers.ts" <<END
export { createIngestHandler } from "./functions/ingest.js";
export { createSweepHandler } from "./functions/sweep.js";
export { createPlan } from "./$plan";
export { DEFAULT_SETTINGS } from "./$settings";
END
  npx esbuild "$work/handlers.ts" --bundle --minify --line-limit=200 --platform=node --format=esm --log-level=warning \
    --external:valibot --external:date-fns --external:@date-fns/* \
    --banner:js="// The handlers of commit $commit, made by scripts/bundle-release.sh. Never edit this file." \
    --outfile="test/fixtures/release-$version/handlers.mjs"
  rm -rf "$work"
}

bundle 0.1.0 918b76f shared/config/plan.js shared/settings.js
bundle 0.2.0 5affd49 shared/core/config/plan.js shared/service/settings.js
