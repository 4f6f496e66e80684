#!/usr/bin/env bash
# check-deploy.sh [TARBALL]: installs the packed package in a new app, deploys it twice with the real CDK to the emulator
# MiniStack, checks what lands, and destroys it. Given an earlier release's tarball, the first deploy is of that release.
# Needs Linux, Python and openssl.
set -euo pipefail
earlier=${1:+$(realpath "$1")}
cd "$(dirname "$0")/.."
source scripts/tools.sh

need_python_tool ministack ministack==1.5.33
new_app @aws-sdk/client-sts@3 ${earlier:+"earlier-lull@file:$earlier"}
need_node_24
cp "$root"/test/tools/deploy/* .
echo "Installed ($SECONDS s)"
bash "$root/scripts/isolated.sh" bash with-ministack.sh tsx scenario.ts
echo "Passed: deploy ($SECONDS s)"
