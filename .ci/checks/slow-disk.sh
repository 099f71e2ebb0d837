#!/usr/bin/env bash
# A disk that takes seconds over a sync, as a memory card can, must not cost a recording its end.
source "$(dirname "$0")/setup.bash"

printf '#include <unistd.h>\nint fdatasync(int file) { return sleep(4); }\n' >"$scratch/slow.c"
cc -shared -fPIC "$scratch/slow.c" -o "$scratch/slow.so"
LD_PRELOAD=$scratch/slow.so "$cli" tdr capture --port sim --count 3 --out "$scratch/traces.csv"
[ "$(wc -l <"$scratch/traces.csv")" = $((1 + 3 * 251)) ]
echo "Every trace reaches a slow disk: ok"
