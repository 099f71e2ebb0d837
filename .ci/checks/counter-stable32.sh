#!/usr/bin/env bash
# All five deviations of a real 10 MHz oscillator agree with Stable32's tables within 1e-4.
source "$(dirname "$0")/setup.bash"

for name in adev oadev mdev tdev hdev; do
    table=$shared/data/ocxo/stable32_${name}_alltau.txt
    taus=$(awk '!/^#/ && NF > 5 { printf "%s%s", separator, $1; separator = "," }' "$table")
    "$cli" counter stability "$shared/data/ocxo/ocxo_frequency.txt" --nominal 10MHz --taus "$taus" --json >"$scratch/ours.json"
    python3 - "$name" "$table" "$scratch/ours.json" <<'PYTHON'
import json, sys
name, table, ours = sys.argv[1:]
theirs = [float(line.split()[5]) for line in open(table) if line.strip() and not line.startswith("#")]
points = json.load(open(ours))["points"]
worst = max(abs(point[name] / sigma - 1) for point, sigma in zip(points, theirs, strict=True))
print(f"{name}: {len(points)} averaging times, worst difference {worst:.1e}")
sys.exit(worst > 1e-4)
PYTHON
done
