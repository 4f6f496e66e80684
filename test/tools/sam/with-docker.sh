#!/usr/bin/env bash
# Runs a command beside a new Docker daemon. Call it through isolated.sh, so that the daemon's bridge leads nowhere.
set -euo pipefail
export DOCKER_HOST=unix://$work/docker.sock HOME=$work/home
export image=public.ecr.aws/lambda/nodejs:24-x86_64
mkdir "$HOME"

cgroup=$(basename "$work")
cat >"$work/daemon.json" <<JSON
{
  "hosts": ["$DOCKER_HOST"], "data-root": "$work/docker", "exec-root": "$work/run", "pidfile": "$work/docker.pid",
  "cgroup-parent": "$cgroup", "bip": "172.17.0.1/16", "dns": ["172.17.0.1"],
  "iptables": false, "ip-masq": false, "ip-forward": false, "deprecated-key-path": "$work/key.json"
}
JSON
dockerd --config-file "$work/daemon.json" >"$work/docker.log" 2>&1 &
daemon=$!
trap 'kill $daemon; wait $daemon; find /sys/fs/cgroup -depth -type d -name "$cgroup" -delete' EXIT
for _ in {1..60}; do docker version >/dev/null 2>&1 && break; sleep 1; done
docker version >/dev/null || { tail "$work/docker.log" >&2; exit 1; }

# In place of AWS's image: Node and AWS's runtime client, and the three programs that SAM uses to add its own layer.
node=$(node -p process.execPath)
files=$work/image
mkdir -p "$files"/{etc,tmp,var/task,var/runtime}
cp "$runtime_client"/{package.json,index.mjs,rapid-client.node} "$files/var/runtime"
libraries=$(ldd "$node" "$runtime_client/rapid-client.node" /bin/{sh,mv,chmod} | grep -oP '\s\K/\S+' | sort -u)
cp --parents --dereference "$node" /bin/{sh,mv,chmod} $libraries "$files"
echo "hosts: files dns" >"$files/etc/nsswitch.conf"
install /dev/stdin "$files/var/runtime/bootstrap" <<'SH'
#!/bin/sh
AWS_EXECUTION_ENV=AWS_Lambda_nodejs24.x exec node /var/runtime/index.mjs
SH
tar --directory "$files" --create . |
  docker import --change "ENV PATH=$(dirname "$node"):/bin LAMBDA_TASK_ROOT=/var/task" - "$image" >/dev/null

timeout 15m "$@"
