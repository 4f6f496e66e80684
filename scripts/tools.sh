# Sourced by the checks that run the packed package under AWS's tools, from the repository's root.
# LULL_TOOLS names a folder that keeps the tools between runs. LULL_KEEP keeps the app and the logs of a check that passes.
source scripts/offline.sh
export root=$PWD
# A short path, since sockets lie below it.
work=$(mktemp -d /tmp/lull-XXXXXX)
export work tools=${LULL_TOOLS:-$work/tools}
trap 'if [ $? = 0 ] && [ -z "${LULL_KEEP:-}" ]; then rm -rf "$work"; else echo "The logs are in $work." >&2; fi' EXIT

install() { npm install --prefer-offline --no-audit --no-fund --loglevel=error "$@" >>"$work/install.log"; }
locked() { node -p "'$1@' + require('$root/package-lock.json').packages['node_modules/$1'].version"; }

# need_python_tool COMMAND PACKAGE: each has an environment of its own, since their dependencies conflict.
need_python_tool() {
  local home=$tools/$2
  [ -x "$home/bin/$1" ] || { python3 -m venv "$home" && "$home/bin/pip" install --quiet --disable-pip-version-check --no-compile "$2"; }
  export PATH=$home/bin:$PATH
}

# The functions' runtime.
need_node_24() {
  [[ $(node --version) != v24.* ]] || return 0
  if [ ! -x "$tools/node/bin/node" ]; then
    command -v micromamba >/dev/null || { echo "Run this with Node 24, or install micromamba to fetch it." >&2; exit 2; }
    micromamba create --quiet --yes --prefix "$tools/node" --override-channels --channel conda-forge nodejs=24
  fi
  export PATH=$tools/node/bin:$PATH
}

# Leaves the shell in a new project, which has the CDK, the packed Lull, and the packages named.
new_app() {
  npm pack --pack-destination "$work" >"$work/pack.log" 2>&1 || { cat "$work/pack.log" >&2; exit 1; }
  mkdir "$work/app" && cd "$work/app"
  echo '{ "private": true, "type": "module" }' >package.json
  install "$work"/*.tgz "$(locked aws-cdk)" "$(locked aws-cdk-lib)" "$(locked constructs)" "$(locked tsx)" "$@"
  export PATH=$PWD/node_modules/.bin:$PATH CDK_HOME=$work/cdk
}
