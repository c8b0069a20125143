"""The .npy files of OpenFWI (Deng et al. 2022), which are known by their shapes.

A file holds many samples along its first axis. A sample is one model, or the survey over it. The
files state nothing else, but the Vel, Fault and Style families all share what is written here.
"""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.arrays import NPY_MAGIC, choose_array, open_arrays

GATHERS = (5, 1000, 70)
"""One sample of the data is (shots, time, receivers)."""
VELOCITIES = (1, 70, 70)
"""One sample of the velocities is (1, depth, x)."""
SPACING = 10.0
"""Nodes are this far apart in m, and there is a receiver at each one along x."""
MODEL_KEYS = {"axes": "depth,x", "spacing": SPACING, "units": "m/s"}
"""This is what a file of velocities would state, in the keys of a model file."""
SOURCE_X = (0.0, 170.0, 340.0, 520.0, 690.0)
"""The sources are spread evenly along the line, and then moved to the nearest nodes."""
STATION_DEPTH = 10.0
SAMPLE_INTERVAL = 0.001
SHAPES = (
    "OpenFWI's .npy files are read if they hold data of (models, 5, 1000, 70) or velocities of "
    "(models, 1, 70, 70)."
)


def count_samples(path: Path, layout: tuple[int, ...]) -> int:
    """Count a file's samples of `GATHERS` or of `VELOCITIES`. Any other file has none."""
    try:
        with path.open("rb") as file:
            if file.read(len(NPY_MAGIC)) != NPY_MAGIC:
                return 0
    except OSError:
        return 0  # The reader that is tried next says what is wrong.
    with open_arrays(path) as arrays:
        shape = choose_array(path, arrays, None, "dataset").shape
    return shape[0] if shape[1:] == layout else 0


def read_sample(path: Path, sample: int, key: str) -> NDArray:
    """Read one sample, and no more of the file. `key` is the option that chose it."""
    with open_arrays(path):  # This turns NumPy's errors about a damaged file into ours.
        stored = np.load(path, mmap_mode="r")
        if sample >= len(stored):
            raise InputError(
                f"{path}: has no sample {sample}. It holds {len(stored)}, and they count from 0. "
                f"Set {key} to {'0' if len(stored) == 1 else f'one of 0 to {len(stored) - 1}'}."
            )
        return np.array(stored[sample])


def sample_note(path: Path, sample: int | None, count: int, key: str) -> str:
    """Say which sample was read, and how to choose another if the user chose none."""
    note = f"Sample {sample or 0} of {path.name} was read; it holds {count}, counted from 0."
    return f"{note} Set {key} for another." if sample is None and count > 1 else note
