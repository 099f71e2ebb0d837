#!/bin/bash
# Other people's traces from Campbell TDR100s: our readers and our picks against their known answers.
source "$(dirname "$0")/setup.bash"
data=$shared/data

"$cli" tdr soil --json "$data"/soil-tdr100/{water,air,soil,dry}.dat >"$scratch/known.json"
"$cli" tdr soil --json "$data"/soil-tdr100/{clay,sand}/*.dat >"$scratch/samples.json"
"$cli" tdr soil --json "$data/soil-logger/dry_sand.csv" >"$scratch/sand.json"
"$cli" tdr events --json "$data"/tdr100-traces/test_signal{1,4}.txt >"$scratch/events.json" 2>"$scratch/events.err"

python3 - "$scratch" <<'PYTHON'
import json, pathlib, sys

scratch = pathlib.Path(sys.argv[1])
read = lambda name: json.loads((scratch / name).read_text())
ka = lambda name: [reading["ka"] for reading in read(name)["readings"]]

water, air, soil, dry = ka("known.json")
assert abs(water - 80) <= 4, water
assert 0.5 < air < 2.5, air
# The source's own program picks the head at sample 46 and the end at 86, and samples are 2 cm apart.
assert abs(soil / (((86 - 46) * 0.02 - 0.08) / 0.15) ** 2 - 1) < 0.1, soil
assert air < dry < soil, dry

samples = ka("samples.json")
assert len(samples) == 24 and all(2 < value < 25 for value in samples), samples

sand = ka("sand.json")
assert len(sand) == 50 and max(sand) <= 1.15 * min(sand) and 1.8 < min(sand) < 4, sand

listing = read("events.json")
found = [(event["source"], event["trace"], event["kind"]) for event in listing["events"]]
assert found == [("test_signal1.txt", 1, "rise")] + [("test_signal4.txt", trace, "rise") for trace in (1, 2, 3)], found
assert len(listing["skipped"]) == 1
assert "Trace 4 is corrupt and was skipped. test_signal4.txt" in (scratch / "events.err").read_text()
print(f"water Ka {water}; dry sand Ka {min(sand)} to {max(sand)}; the corrupt trace was skipped")
PYTHON
