#!/usr/bin/env bash
# Optional, and needs Python: tries the stack with cfn-lint, the SAM CLI, and `cdk deploy` against moto on loopback.
set -euo pipefail
cd "$(dirname "$0")/.."
source scripts/offline.sh
work=$(mktemp -d)
moto_pid=
trap '[ -z "$moto_pid" ] || kill "$moto_pid"; rm -rf "$work"' EXIT

# Each gets an environment of its own, since their dependencies conflict.
need() {
  command -v "$1" >/dev/null && return
  python3 -m venv "$work/$1" && "$work/$1/bin/pip" install --quiet "$2"
  PATH=$PATH:$work/$1/bin
}
need cfn-lint cfn-lint
need moto_server "moto[server]"
need sam aws-sam-cli
# SAM has no switch for its weekly look at PyPI, but skips it after a recent one.
export __SAM_CLI_APP_DIR=$work
echo "{ \"lastVersionCheck\": $(date +%s) }" >"$work/metadata.json"
npm run --silent build
cdk() { npx cdk --no-notices --app "npx tsx infra/app.ts" "$@"; }
template=$work/assembly/Lull.template.json

echo "== cfn-lint"
cdk synth --quiet --output "$work/assembly"
cdk synth --quiet --context landing=table,archive --output "$work/landing"
# W3005 is about a redundant DependsOn that the CDK gives every function.
cfn-lint --template "$template" "$work/landing/Lull.template.json" --ignore-checks W3005

echo "== sam: the functions have their short names"
for function in Ingest Sweep; do
  # Unlike an invoke, a build needs no container engine, and it looks a function up in the same way.
  sam build "$function" --template "$template" --build-dir "$work/built" 2>&1 | grep -v "^Cannot detect function id"
  ls "$work"/built/Lull"$function"*/index.cjs
done

echo "== sam: the bundles take generated events"
# SAM puts the body into its JSON as it is, so the quotes come escaped.
sam local generate-event sqs receive-message --body '{\"user\":\"sam\",\"ts\":\"2018-04-08T00:00:00Z\"}' >"$work/ingest.json"
sam local generate-event cloudwatch scheduled-event >"$work/sweep.json"
SAM_EVENTS=$work npx vitest run test/infra/bundles.test.ts --testNamePattern "sam local"

echo "== cdk deploy against moto"
port=${MOTO_PORT:-5566}
moto_server --host 127.0.0.1 --port "$port" >"$work/moto.log" 2>&1 &
moto_pid=$!
export AWS_ENDPOINT_URL=http://127.0.0.1:$port
# moto finds the bucket in a template's URL only under this host name.
export AWS_ENDPOINT_URL_S3_FOR_CLOUDFORMATION=http://localhost:$port
curl --silent --output /dev/null --retry 30 --retry-connrefused --retry-delay 1 "$AWS_ENDPOINT_URL/moto-api/"
npx cdk bootstrap --no-notices --app "$work/assembly"
# moto drops the outputs of a change set, and creates no alarms for a dashboard to refer to.
cdk deploy --method direct --context dashboard=false --output "$work/plain" --require-approval never --outputs-file "$work/outputs.json"
# Nothing is sent: moto would need Docker to run the functions.
node dist/cli.cjs status --stack Lull
node dist/cli.cjs status --outputs "$work/outputs.json"
