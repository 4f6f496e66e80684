#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from a git URL, and uses it as a new project would.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/offline.sh
root=$PWD
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

install() { npm install --prefer-offline --no-audit --no-fund --loglevel=error "$@"; }
locked() { node -p "'$1@' + require('$root/package-lock.json').packages['node_modules/$1'].version"; }

check() {
  mkdir "$work/$1" && cd "$work/$1"
  echo '{ "private": true, "type": "module" }' >package.json
  cp "$root/lull.config.ts" "$root/examples/visits.jsonl" "$root/examples/cdk-app.ts" .
  install "$2"
  [ ! -e node_modules/aws-cdk-lib ] || { echo "The optional peer aws-cdk-lib was installed unasked." >&2; exit 1; }

  node_modules/.bin/lull run visits.jsonl --config lull.config.ts --html report.html | sort >memory.jsonl
  node_modules/.bin/lull run visits.jsonl --config lull.config.ts --local | sort >local.jsonl
  [ "$(wc -l <memory.jsonl)" -eq 4 ]
  diff memory.jsonl local.jsonl

  install "$(locked aws-cdk-lib)" "$(locked constructs)" "$(locked @types/node)"
  "$root/node_modules/.bin/tsc" --noEmit --strict --module nodenext --types node cdk-app.ts lull.config.ts
  "$root/node_modules/.bin/cdk" synth --no-notices --app "$root/node_modules/.bin/tsx cdk-app.ts" >template.yaml
  grep -q "index.ingest" template.yaml
  echo "Installed from $1: lull run, lull run --local, the types and cdk synth work."
}

tarball=$(npm pack --silent --pack-destination "$work" | tail -1)
check tarball "$work/$tarball"
check git "git+file://$root"
