#!/usr/bin/env bash
# What scripts/check-sam.sh runs in a new app. SAM exits 0 when a function throws, so every step looks at what came out.
set -euo pipefail
fail() { grep -v "^Cannot detect function id" "$work/sam.log" | tail -30 >&2 || true; echo "$1" >&2; exit 1; }
eventually() { for _ in {1..60}; do "$@" && return; sleep 1; done; fail "Timed out: $*"; }
sessions() { grep -o '"key":.*"values":{[^}]*}' | sort; }
has_all_sessions() { [ "$(sessions <results.jsonl)" = "$expected" ]; }

# SAM has no switch for its weekly look at PyPI, but skips it after a recent one.
mkdir "$HOME/.aws-sam"
echo "{ \"lastVersionCheck\": $(date +%s) }" >"$HOME/.aws-sam/metadata.json"
touch "$work/sam.log"

lull init --cdk 2>"$work/init.log"
cdk synth --quiet --app "tsx app.ts" 2>"$work/synth.log"
# W3005 is about a redundant DependsOn that the CDK gives every function.
cfn-lint --template cdk.out/*.template.json --ignore-checks W3005
echo "cfn-lint passes"
expected=$(lull run visits.jsonl 2>/dev/null | sessions)
[ "$(wc -l <<<"$expected")" = 4 ]

start_lull_sam() {
  : >said.txt
  lull sam visits.jsonl "$@" >results.jsonl 2>said.txt &
  lull_sam=$!
  eventually grep -q Ready said.txt
}
follow_printed_lines() {
  # The image is already here, and there is no registry to ask for a newer one.
  grep "^sam local invoke" said.txt | sed 's/$/ --skip-pull-image <\&-/' | bash -e >>"$work/sam.log" 2>&1
  eventually has_all_sessions
}
stop_lull_sam() { kill "$lull_sam"; wait "$lull_sam" || true; }

start_lull_sam
follow_printed_lines
grep -q "also listen on 172.17.0.1" said.txt || fail "lull sam did not say where it listens."
addresses=$(ss --listening --tcp --numeric --no-header | awk '{ print $4 }' | cut -d: -f1 | sort -u | xargs)
[ "$addresses" = "127.0.0.1 172.17.0.1" ] || fail "Something listens on $addresses."
stop_lull_sam
echo "The printed lines give lull run's sessions"

invoke() {
  sam local invoke "$1" --template cdk.out/Lull.template.json --env-vars .lull/sam/env.json --event - --skip-pull-image 2>&1 |
    tee -a "$work/sam.log"
}
start_lull_sam
body='{\"user\":\"sam\",\"ts\":\"2018-04-08T00:00:00Z\"}'
reply=$(sam local generate-event sqs receive-message --body "$body" | invoke Ingest)
[[ $reply == *'"Events":1'* && $reply =~ \"batchItemFailures\":\ ?\[\] ]] || fail "Ingest did not take SAM's own event."
reply=$(sam local generate-event cloudwatch scheduled-event | invoke Sweep)
[[ $reply == *'"found"'* ]] || fail "Sweep did not take SAM's own event."
stop_lull_sam
echo "The functions take SAM's own events"

# The layout of compose.yaml, with dynalite for the table.
start() { docker run --detach --init --volume "$PWD/node_modules:/node_modules:ro" "$@" >/dev/null; }
docker network create --subnet 172.18.0.0/16 lull >/dev/null
start --name dynamodb --network lull --publish 127.0.0.1:8000:8000 --publish 127.0.0.1:4566:4566 \
  "$image" node /node_modules/dynalite/cli.js --port 8000
start --name sqs --network container:dynamodb "$image" node /node_modules/fauxqs/dist/cli.js
for port in 8000 4566; do eventually node -e "fetch('http://127.0.0.1:$port').catch(() => process.exit(1))"; done
export AWS_ENDPOINT_URL_DYNAMODB=http://127.0.0.1:8000 AWS_ENDPOINT_URL_SQS=http://127.0.0.1:4566
start_lull_sam --host dynamodb --docker-network lull
follow_printed_lines
stop_lull_sam
echo "The lines for emulators in a Docker network give the same sessions"
