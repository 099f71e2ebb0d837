"""Pans and zooms a noisy sine in pyqtgraph with peak downsampling. Arguments: samples, frames.

Prints a frame's median time in ms: up to the curve's path, and painted off screen too.
"""
import os
import statistics
import sys
import time

os.environ["QT_QPA_PLATFORM"] = "offscreen"

import numpy
import pyqtgraph

count, frames = map(int, sys.argv[1:])
x = numpy.arange(count, dtype=float)
y = numpy.sin(20 * numpy.pi * x / count) + 0.2 * numpy.random.default_rng(1).random(count)
y[count // 3] = 3

app = pyqtgraph.mkQApp()
plot = pyqtgraph.PlotWidget()
plot.resize(1280, 720)
plot.show()
plot.setDownsampling(auto=True, mode="peak")
plot.setClipToView(True)
line = plot.plot(x, y, skipFiniteCheck=True)
app.processEvents()
plot.disableAutoRange()

path_times, painted_times = [], []
for frame in range(1, frames + 1):
    depth = 1 - abs(2 * frame / frames - 1)
    middle, reach = count * (0.5 - 0.1 * depth), count / 2 / 4**depth
    began = time.perf_counter()
    plot.setXRange(middle - reach, middle + reach, padding=0)
    line.curve.getPath()
    path_times.append(time.perf_counter() - began)
    plot.grab()
    painted_times.append(time.perf_counter() - began)
print(1e3 * statistics.median(path_times), 1e3 * statistics.median(painted_times))
