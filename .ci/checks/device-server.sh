#!/usr/bin/env bash
# Takes traces through Debian's ser2net, over raw TCP and over RFC 2217.
source "$(dirname "$0")/setup.bash"
need_debian ser2net

check() {
    local name=$1 accepter=$2 baud=$3 expected_baud=$4
    local port
    port=$(free_port)
    start "$name-tdr" "$cli" simulate tdr:open
    wait_until test -s "$scratch/$name-tdr.log"
    cat >"$scratch/$name.yaml" <<EOF
connection: &tdr
  accepter: $accepter,127.0.0.1,$port
  connector: serialdev,$(cat "$scratch/$name-tdr.log"),${baud}n81,local
  options:
    kickolduser: true
EOF
    start "$name" /usr/sbin/ser2net -n -u -c "$scratch/$name.yaml"
    info() { "$cli" tdr info --json --port "$name://127.0.0.1:$port" >"$scratch/info.json" 2>"$scratch/info.err"; }
    wait_until info
    # Setting Vp sends FFh, which Telnet has to escape; so does the negative start in the replies.
    "$cli" tdr capture --vp 0.99 --port "$name://127.0.0.1:$port" --out "$scratch/$name.csv"
    python3 - "$scratch/info.json" "$scratch/$name.csv" "$expected_baud" <<'EOF'
import csv, json, sys

info = json.load(open(sys.argv[1]))
assert (info["model"], info["start_m"], info["baud"]) == ("1502", -0.4, json.loads(sys.argv[3])), info
rows = list(csv.DictReader(open(sys.argv[2])))
open_at = next(float(row["distance_m"]) for row in rows if float(row["rho"]) > 0.4)
assert len(rows) == 251 and abs(open_at - 3.7 * 0.99 / 0.66) < 0.11, open_at
EOF
    "$cli" tdr monitor --every 1s --count 2 --port "$name://127.0.0.1:$port" >/dev/null
    echo "$name through ser2net: ok"
}

check tcp tcp 1200 null
# The server starts at a wrong rate, so this passes only if the rate is really set from here.
check rfc2217 'telnet(rfc2217),tcp' 9600 19200
