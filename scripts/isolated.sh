#!/usr/bin/env bash
# isolated.sh COMMAND...: runs it with dummy AWS settings, in a network namespace that holds only loopback. Linux only.
# Its mounts and processes end with it.
set -euo pipefail
source "$(dirname "$0")/offline.sh"
[ "$(id -u)" = 0 ] || as_root=--map-root-user
exec unshare ${as_root:-} --net --pid --mount-proc --kill-child bash -c 'ip link set lo up && "$@"; exit' isolated "$@"
