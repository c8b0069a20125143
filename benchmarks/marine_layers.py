"""`marine-layers` with the source, Q and the water's depth unknown, over seeds.

python benchmarks/marine_layers.py [SEEDS [WORKERS]]
"""

import os
import sys
import time

import numpy as np
from surveys import row

import fwi
from fwi.scenario.building import build

VELOCITY, DEPTH, Q = 0.005, 3.0, 0.1
"""The largest errors that count as found: a fraction, metres and a fraction."""

seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
workers = int(sys.argv[2]) if len(sys.argv) > 2 else None
scenario = fwi.load_scenario("marine-layers")
truth, found = build(scenario).truth, 0
row("seed", "velocity, %", "depth, m", "Q, %", "fitted", "evaluations", "CPU s", "wall s")
for seed in range(seeds):
    cpu, began = sum(os.times()[:4]), time.perf_counter()
    result = fwi.invert(scenario, seed=seed, workers=workers)
    cpu, wall = sum(os.times()[:4]) - cpu, time.perf_counter() - began
    errors, units = np.abs(result.values - truth), np.array(result.units)
    velocity, q = ((errors / truth)[units == unit].max() for unit in ("m/s", "1"))
    depth = errors[units == "m"].max()
    found += result.fitted and velocity <= VELOCITY and depth <= DEPTH and q <= Q
    figures = (f"{figure:.2f}" for figure in (100 * velocity, depth, 100 * q))
    row(seed, *figures, result.fitted, result.evaluations, f"{cpu:.1f}", f"{wall:.1f}")
print(f"\nFound in {found} of {seeds} seeds.")
