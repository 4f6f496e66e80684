#!/usr/bin/env bash
# Runs a command beside MiniStack, with AWS's tools pointed at it. Call it through isolated.sh, which also stops MiniStack.
set -euo pipefail
mkdir "$work/tmp"
export TMPDIR=$work/tmp

# MiniStack checks IAM only over TLS.
openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=localhost -keyout "$work/tls.key" -out "$work/tls.crt" \
  -addext "subjectAltName=IP:127.0.0.1,DNS:localhost,DNS:*.execute-api.localhost" 2>"$work/openssl.log"
export NODE_EXTRA_CA_CERTS=$work/tls.crt AWS_CA_BUNDLE=$work/tls.crt
export AWS_ENDPOINT_URL=https://127.0.0.1:4566 AWS_ENDPOINT_URL_S3=https://127.0.0.1:4566

settings=(
  BIND_HOST=127.0.0.1 AUTH=true USE_SSL=1 "MINISTACK_SSL_CERT=$work/tls.crt" "MINISTACK_SSL_KEY=$work/tls.key"
  "STATE_DIR=$work/state" "S3_DATA_DIR=$work/s3" SFTP_ENABLED=0 IOT_MTLS_ENABLED=0
  LAMBDA_EXECUTOR=local "NODE_OPTIONS=--require=$PWD/like-lambda.cjs"
  # The CDK's function that empties a bucket expects the runtime to have the SDK.
  "NODE_PATH=$PWD/node_modules"
  # Given a Docker daemon, MiniStack would look there for containers to remove.
  "DOCKER_HOST=unix://$work/no-docker"
)
env "${settings[@]}" ministack >"$work/ministack.log" 2>&1 &
for _ in {1..120}; do (: </dev/tcp/127.0.0.1/4566) 2>/dev/null && break; sleep 0.5; done

timeout 15m "$@"
