#!/usr/bin/env bash
# Reads a capture with Python's mcap package, checksums included.
source "$(dirname "$0")/setup.bash"
need_python mcap jsonschema

"$cli" tdr capture --port sim --count 3 --out "$scratch/traces.mcap"
"$python" - "$scratch/traces.mcap" <<'EOF'
import json, sys

import jsonschema
from mcap.reader import make_reader

with open(sys.argv[1], "rb") as file:
    reader = make_reader(file, validate_crcs=True)
    assert reader.get_summary().statistics.message_count == 4
    messages = []
    for schema, channel, message in reader.iter_messages():
        content = json.loads(message.data)
        jsonschema.validate(content, json.loads(schema.data))
        messages.append((channel.topic, content))

assert [topic for topic, _ in messages] == ["/ninepin/header"] + 3 * ["/tdr/trace"]
assert messages[0][1]["simulated"] and all(len(trace["counts"]) == 251 for _, trace in messages[1:])
print("Python reads the capture: ok")
EOF

# A capture that was never closed has no summary, so it has to be streamed.
start killed "$cli" sw500 record --port sim --channels a --rate 200 --out "$scratch/killed.mcap"
has_grown() { [ -f "$1" ] && [ "$(wc -c <"$1")" -gt 20000 ]; }
wait_until has_grown "$scratch/killed.mcap"
{ kill -9 "${started[-1]}" && wait "${started[-1]}"; } 2>/dev/null || true
head -c -7 "$scratch/killed.mcap" >"$scratch/torn.mcap"
for name in killed torn; do
    "$cli" export "$scratch/$name.mcap" --out "$scratch/$name.csv" >/dev/null 2>&1
    "$python" - "$scratch/$name.mcap" "$scratch/$name.csv" <<'EOF'
import contextlib, json, struct, sys

from mcap.exceptions import McapError
from mcap.reader import NonSeekingReader

rows = []
with open(sys.argv[1], "rb") as file, contextlib.suppress(McapError, struct.error):
    for _, _, message in NonSeekingReader(file, validate_crcs=True).iter_messages("/sw500/rows", log_time_order=False):
        rows += json.loads(message.data)["rows"]

assert len(rows) == len(open(sys.argv[2]).readlines()) - 1 > 100, len(rows)
print(f"Python streams all {len(rows)} samples of a capture that was cut: ok")
EOF
done
