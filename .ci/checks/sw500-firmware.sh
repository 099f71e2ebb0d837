#!/usr/bin/env bash
# A firmware file written by SRecord, of the size of PASCO's, takes a box from ROM mode to a CSV.
source "$(dirname "$0")/setup.bash"
need_debian srecord

srec_cat -generate 0x8000 $((0x8000 + 407 * 32)) -repeat-string 'not PASCO firmware' \
    -execution-start-address 0x8000 -output "$scratch/firmware.s28" -motorola -address-length=3 -crlf
[ "$(grep -c ^S2 "$scratch/firmware.s28")" = 407 ]

start box "$cli" simulate sw500:rom
wait_until test -s "$scratch/box.log"
"$cli" sw500 record --port "$(head -1 "$scratch/box.log")" --firmware "$scratch/firmware.s28" \
    --channels a --rate 100 --samples 20 --out "$scratch/run.csv"
[ "$(wc -l <"$scratch/run.csv")" = 21 ]

# The copy that Ninepin keeps holds the same bytes at the same addresses.
srec_cmp "$scratch/firmware.s28" "$NINEPIN_HOME/sw500-firmware.s28"
