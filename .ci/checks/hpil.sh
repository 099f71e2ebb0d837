#!/usr/bin/env bash
# Our controller and our 82164A on a virtual loop with pyILPER, which we did not write.
# With --speed, runs the benchmark against pyILPER instead.
source "$(dirname "$0")/setup.bash"
need_python pyilper==1.9.1.post1 pyserial PySide6
"$python" -c 'import PySide6.QtWidgets' 2>/dev/null ||
    need_debian libgl1 libegl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon0
# pyILPER's working folder goes with the rest.
export TMPDIR=$scratch
peer=$shared/tools/pyilper_peer.py

if [ "${1:-}" = --speed ]; then
    cd "$root"
    NINEPIN_PYILPER="$python $peer" cargo bench --locked --bench figures -- hpil
    exit
fi

# Gives "address id accessory_id" for each device, when the next device listens on port $1.
scan() {
    "$cli" hpil scan --port "tcp://127.0.0.1:$1" --listen "$ours" --json >"$scratch/scan.json" 2>"$scratch/scan.err" &&
        "$python" -c 'import json, sys
print(", ".join("{address} {id} {accessory_id}".format(**device) for device in json.load(sys.stdin)["devices"]))' \
            <"$scratch/scan.json" >"$scratch/devices"
}

expect_devices() {
    echo "found: $(cat "$scratch/devices")"
    [ "$(cat "$scratch/devices")" = "$1" ] || { echo "expected: $1" >&2 && exit 1; }
}

ours=$(free_port)
theirs=$(free_port)
start pyilper "$python" "$peer" "$theirs" "$ours"
wait_until grep -q . "$scratch/pyilper.log"
"$python" - "$theirs" <<'PYTHON'
import socket, sys, time
for _ in range(600):
    with socket.socket() as probe:
        if probe.connect_ex(("127.0.0.1", int(sys.argv[1]))) == 0:
            sys.exit()
    time.sleep(0.1)
sys.exit("pyILPER did not start")
PYTHON

scan "$theirs" || { cat "$scratch/scan.err" >&2 && exit 1; }
expect_devices "1 PRINTER 46, 2 PILTERM 62"

printf 'Ninepin prints through HP-IL\r\n' >"$scratch/page.txt"
"$cli" hpil send "$scratch/page.txt" --port "tcp://127.0.0.1:$theirs" --listen "$ours"
wait_until grep -qs "Ninepin prints through HP-IL" "$(head -n 1 "$scratch/pyilper.log")/Printer1.log"
echo "pyILPER's printer has the page"

# Our 82164A joins the loop ahead of pyILPER.
bridge=$(free_port)
start bridge "$cli" hpil bridge --port "tcp://127.0.0.1:$theirs" --listen "$bridge" --rs232 sim
wait_until grep -q "Acting as" "$scratch/bridge.err"
scan "$bridge" || { cat "$scratch/scan.err" >&2 && exit 1; }
expect_devices "1 HP82164A 66, 2 PRINTER 46, 3 PILTERM 62"
