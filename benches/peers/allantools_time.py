"""Times allantools on the benchmark's data. Arguments: readings, repeats.

Prints the best time in seconds, and the overlapping Allan deviation at 1024 s.
"""
import sys
import time

import allantools
import numpy

MODULUS = 2147483647
count, repeats = map(int, sys.argv[1:])
data = numpy.empty(count)
state = 1234567890
for index in range(count):
    data[index] = state / MODULUS
    state = 16807 * state % MODULUS

deviations = [allantools.oadev, allantools.adev, allantools.mdev, allantools.tdev, allantools.hdev]
times = []
for _ in range(repeats):
    began = time.perf_counter()
    results = [deviation(data, rate=1.0, data_type="freq", taus="octave") for deviation in deviations]
    times.append(time.perf_counter() - began)
print(min(times), results[0][1][10])
