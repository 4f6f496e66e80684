#!/usr/bin/env bash
# Installs the packed package into new projects outside the checkout, and uses it as each would.
# With arguments, runs only those checks: manifest, esm, cdk_init, ts_node, tutorial, git_url.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/offline.sh
root=$PWD
tools=$root/node_modules/.bin
consumer=$root/test/package/consumer
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

fail() { echo "$1" >&2; exit 1; }
install() { npm install --prefer-offline --no-audit --no-fund --loglevel=error "$@"; }
locked() { node -p "'$1@' + require('$root/package-lock.json').packages['node_modules/$1'].version"; }
oldest() { node -p "'$1@' + require('$root/package.json').peerDependencies['$1'].slice(1)"; }

manifest() {
  "$tools/publint" run "$tarball" --strict
  "$tools/attw" "$tarball" --format table-flipped --no-definitely-typed
}

esm() {
  echo '{ "private": true, "type": "module" }' >package.json
  cp "$root/lull.config.ts" "$root/examples/visits.jsonl" "$root/examples/cdk-app.ts" "$consumer/uses-lull.ts" .
  install --engine-strict "$tarball"
  [ ! -e node_modules/aws-cdk-lib ] || fail "The optional peer aws-cdk-lib was installed unasked."

  node_modules/.bin/lull run visits.jsonl --html report.html | sort >memory.jsonl
  node_modules/.bin/lull run visits.jsonl --local | sort >local.jsonl
  [ "$(wc -l <memory.jsonl)" -eq 4 ]
  diff memory.jsonl local.jsonl

  install "$(locked aws-cdk-lib)" "$(locked constructs)" "$(locked @types/node)"
  "$tools/tsc" --noEmit --strict --module nodenext --types node ./*.ts
  echo 'import { usesLull } from "./uses-lull.js"; await usesLull();' >main.ts
  "$tools/tsx" main.ts
}

# The project that the CDK writes today: CommonJS, with jest.
cdk_init() {
  "$tools/cdk" init app --language typescript --generate-only --no-notices >/dev/null 2>&1
  install "$tarball"
  cp "$root/lull.config.ts" .
  cp "$consumer/uses-lull.ts" lib/
  echo 'import { usesLull } from "../lib/uses-lull"; test("Lull", usesLull, 600_000);' >test/lull.test.ts
  cat >>bin/*.ts <<<'import { LullStack } from "lull-sessions/cdk"; new LullStack(app, "Lull", { configFile: "lull.config.ts" });'
  npm test --silent
  echo 'import { simulate } from "lull-sessions/testing"; import config from "../lull.config"; test("emulators", () => simulate(config, [], { local: true }), 600_000);' >test/local.test.ts
  NODE_OPTIONS=--experimental-vm-modules npm test --silent local
  npx cdk synth Lull --no-notices >template.yaml 2>warnings.txt || fail "$(cat warnings.txt)"
  grep -q "index.ingest" template.yaml
  if grep -iE "warn|deprecated" warnings.txt; then fail "cdk synth gave warnings."; fi
}

# The project that the CDK used to write, on the oldest versions that the package allows.
ts_node() {
  echo '{ "private": true }' >package.json
  cp "$consumer/tsconfig-5.6.json" tsconfig.json
  cp "$root/lull.config.ts" "$root/test/types/correct.test-d.ts" "$consumer/uses-lull.ts" .
  echo 'import { usesLull } from "./uses-lull"; usesLull();' >main.ts
  install "$tarball" typescript@5.6 ts-node@10 @types/node@22.7 "$(oldest aws-cdk-lib)" "$(oldest constructs)"
  for module in commonjs NodeNext; do
    npx tsc --noEmit --module $module
    npx ts-node --compilerOptions "{ \"module\": \"$module\" }" main.ts
  done
}

# As in "npm test", but with real installs.
tutorial() {
  cd "$root"
  LULL_TEST_REGISTRY=true "$tools/vitest" run test/package/tutorial.test.ts
}

# npm builds a git dependency itself, from the last commit.
git_url() {
  echo '{ "private": true }' >package.json
  install "git+file://$root"
  [ "$(node_modules/.bin/lull run "$root/examples/visits.jsonl" --config "$root/lull.config.ts" | wc -l)" -eq 4 ]
}

tarball=$work/$(npm pack --silent --pack-destination "$work" | tail -1)
[ $# -gt 0 ] || set -- manifest esm cdk_init ts_node tutorial git_url
for check; do
  mkdir "$work/$check" && cd "$work/$check"
  started=$SECONDS
  $check
  echo "Passed: $check ($((SECONDS - started)) s)"
done
