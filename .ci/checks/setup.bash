# Sourced by every check: its folders, and ways to install and start what it needs.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
shared=${NINEPIN_SHARED:-$root/../shared}
cli=$target/debug/ninepin-cli
scratch=$(mktemp -d)
export NINEPIN_HOME=$scratch/home
started=()

clean_up() {
    for pid in "${started[@]}"; do kill "$pid" 2>/dev/null || true; done
    wait 2>/dev/null || true
    rm -rf "$scratch"
}
trap clean_up EXIT

[ -x "$cli" ] || (cd "$root" && cargo build --locked)

need_debian() {
    dpkg -s "$@" >/dev/null 2>&1 && return
    local sudo=""
    [ "$(id -u)" = 0 ] || sudo=sudo
    $sudo apt-get update -qq
    $sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@" >/dev/null
}

# Sets $python to an interpreter that has these packages.
need_python() {
    python=$target/python/bin/python
    [ -x "$python" ] || python3 -m venv "$target/python"
    "$python" -m pip install -q --disable-pip-version-check "$@"
}

# Runs a command until the check ends, with its output in $scratch/NAME.log.
start() {
    local name=$1
    shift
    "$@" >"$scratch/$name.log" 2>"$scratch/$name.err" </dev/null &
    started+=($!)
}

# Repeats a command until it succeeds, for half a minute at most.
wait_until() {
    for _ in $(seq 300); do
        "$@" && return
        sleep 0.1
    done
    echo "waited in vain for: $*" >&2
    return 1
}

free_port() {
    python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}
