#!/usr/bin/env bash
# Runs the lines that "lull sam" prints with the real SAM CLI, on a Docker daemon of its own, and lints a template.
# Needs root on x86-64 Linux, Python, dockerd with iptables, and cmake and g++ to build Lambda's runtime client.
set -euo pipefail
cd "$(dirname "$0")/.."
for program in dockerd iptables; do command -v $program >/dev/null || { echo "$program is not on the PATH." >&2; exit 2; }; done
source scripts/tools.sh

need_python_tool sam aws-sam-cli==1.170.0
new_app
need_node_24
export runtime_client=$tools/runtime/node_modules/aws-lambda-ric
if [ ! -f "$runtime_client/rapid-client.node" ]; then
  install --prefix "$tools/runtime" --ignore-scripts aws-lambda-ric@4.0.2
  # Told where Node's headers are, the build needs no network.
  build='cd "$runtime_client" && scripts/preinstall.sh && CPATH=$npm_config_nodedir/include scripts/postinstall.sh'
  npm_config_nodedir=$(dirname "$(node -p process.execPath)")/.. PATH=$tools/runtime/node_modules/.bin:$PATH \
    bash "$root/scripts/isolated.sh" sh -c "$build" >"$work/runtime.log" 2>&1 || { tail "$work/runtime.log" >&2; exit 1; }
fi
cp "$root"/test/tools/sam/* "$root/lull.config.ts" "$root/examples/visits.jsonl" .
echo "Installed ($SECONDS s)"
bash "$root/scripts/isolated.sh" bash with-docker.sh bash scenario.sh
echo "Passed: sam ($SECONDS s)"
