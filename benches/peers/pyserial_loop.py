"""Writes requests and reads replies of known length. Arguments: the port, and the plan as JSON.

Prints the rounds a second.
"""
import json
import sys
import time

import serial

plan = json.loads(sys.argv[2])
opening_baud, baud = plan["bauds"]
port = serial.Serial(sys.argv[1], opening_baud, timeout=2)


def exchange(steps):
    for request, length in steps:
        port.write(bytes(request))
        if len(port.read(length)) < length:
            sys.exit(f"no whole reply to {bytes(request)}")


exchange(plan["opening"])
time.sleep(0.5)
port.baudrate = baud

# What has piled up meanwhile must not count.
began = time.perf_counter()
while time.perf_counter() - began < 0.5:
    exchange(plan["round"])
rounds, began = 0, time.perf_counter()
while time.perf_counter() - began < plan["seconds"]:
    exchange(plan["round"])
    rounds += 1
print(rounds / (time.perf_counter() - began))
