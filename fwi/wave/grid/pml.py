"""Coefficients of the perfectly matched layer (PML).

The stretch is s = 1 + sigma / (alpha + d/dt), with a backward difference for d/dt. Any causal
filter is a matched stretch, so the low order of that difference costs no accuracy.

This is a convolutional PML with a frequency shift, after Komatitsch and Martin (2007).
"""

import numpy as np
from numpy.typing import NDArray

from fwi.wave.grid.mesh import Mesh

# Waves that graze the layer lose only cos(angle) of the nominal attenuation, and the direct wave
# of a surface survey grazes it for kilometres. Hence far more damping than is usual.
ATTENUATION_PER_CELL = 3.0
PROFILE_POWER = 2
"""The damping sigma grows with this power of the distance into the layer."""
SHIFT = 0.5
"""The frequency shift alpha is this times the dominant frequency."""


def pml_tables(mesh: Mesh) -> dict[str, NDArray]:
    """The filter coefficients along each axis, under the names that the kernel uses."""
    peak = ATTENUATION_PER_CELL * (PROFILE_POWER + 1) * mesh.fastest / (2 * mesh.spacing)
    shift = SHIFT * mesh.frequency * mesh.step
    tables = {}
    for axis, count in (("z", mesh.nz), ("x", mesh.nx)):
        for prefix, offset in (("half_", 0.5), ("", 0.0)):
            position = np.arange(count) + offset
            depth = position - (count - 1 - mesh.pml)
            if axis == "x" or not mesh.free_surface:
                depth = np.maximum(depth, mesh.pml - position)
            damping = peak * mesh.step * (depth.clip(0) / mesh.pml) ** PROFILE_POWER
            tables[f"{prefix}decay_{axis}"] = 1 / (1 + shift + damping)
            tables[f"{prefix}gain_{axis}"] = -damping / (1 + shift + damping)
        # The filter s - 1 at the nodes, for the adjoint.
        tables[f"hold_{axis}"] = np.full(count, 1 / (1 + shift))
        tables[f"lift_{axis}"] = damping / (1 + shift)
    return tables
