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
