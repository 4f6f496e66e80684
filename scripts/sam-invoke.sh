#!/usr/bin/env bash
# sam-invoke.sh Ingest|Sweep [more options for sam]: one invocation, against the stack that "lull dev" keeps up.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/offline.sh
function=$1
shift

[ -f .lull/sam-env.json ] || { echo 'Start the table and queues first: npm run sam:stack' >&2; exit 2; }
[ -f cdk.out/Lull.template.json ] || { echo 'Synthesize the stack first: npx cdk synth' >&2; exit 2; }

# Send times become the present. Old ones would look like a backlog, and hold the watermark.
sed -E "s/\"[0-9]{13}\"/\"$(date +%s)000\"/" "examples/sam/$(echo "$function" | tr IS is).json" |
  sam local invoke "$function" --template cdk.out/Lull.template.json --env-vars .lull/sam-env.json --event - "$@"
