#!/usr/bin/env bash
# sam-invoke.sh Ingest|Sweep [more options for sam]: one invocation, against the stack that "lull sam" keeps up.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/offline.sh
function=$1
shift

[ -f .lull/sam/env.json ] || { echo 'Start the table and queues first: npx cdk synth && npm run sam:stack' >&2; exit 2; }

sam local invoke "$function" --template cdk.out/Lull.template.json --env-vars .lull/sam/env.json \
  --event ".lull/sam/$(echo "$function" | tr IS is).json" "$@"
