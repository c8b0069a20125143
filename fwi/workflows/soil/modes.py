"""The Rayleigh modes that a report draws on the dispersion images."""

import numpy as np

from fwi.inversion.objective.waveforms.data import Waveforms
from fwi.model.layered import LayeredModel
from fwi.workflows.result import Modes

_MODES = 4
_FREQUENCIES = 60


def modes_of(layers: LayeredModel, data: Waveforms) -> Modes | None:
    if not data.physics.free_surface:
        return None
    # It is imported here, so that other workflows need not load Numba.
    from fwi.wave.layered.modes import rayleigh_modes

    lowest = max(data.band.low, data.band.high / _FREQUENCIES)
    frequencies = np.linspace(lowest, data.band.high, _FREQUENCIES)
    return Modes(frequencies, rayleigh_modes(layers, frequencies, _MODES))
