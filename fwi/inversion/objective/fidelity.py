"""How much of the data a term is to use, and how exactly it is to simulate them.

A search spends most of its evaluations at a low fidelity, and only its last at the full one.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from fwi.survey.band import Band

FULL_TOLERANCE = 0.01
"""The relative error of simulated traces at which an answer is fitted and judged."""

Bands = Mapping[str, Band]
"""A band for each data set, by its name."""
PowerSpectrum = tuple[tuple[float, float], ...]
"""Pairs of a frequency and a power."""


@dataclass(frozen=True)
class ShotChoice:
    """Which shots to simulate. The default is every shot, each on its own."""

    encoding: int | None = None
    """The seed of the signs of encoded supershots, which are used where the survey allows."""
    most: int | None = None
    """The most solves for one evaluation."""
    by_offset: bool = True
    """Whether one solve may serve all the shots of a 1-D model, in which only offset matters."""
    fewest: int = 1
    """The fewest supershots into which the shots are gathered."""


@dataclass(frozen=True)
class SpectralOptions:
    """How spectra are compared. Terms that compare traces ignore these."""

    frequencies: int | None = None
    """The most frequencies to keep, spread over the band."""
    whitening: float = np.inf
    """Frequencies count alike down to this fraction of the peak power, and weaker ones less."""
    aperture: int | None = None
    """Each run of so many traces gets its own wavelet, which blurs phase and widens minima."""


@dataclass(frozen=True, eq=False)
class Fidelity:
    """The default is all the data, simulated to the full tolerance for the slowest model."""

    slowest: float | None = None
    """The lowest velocity for which `tolerance` must be met; by default, the lowest bound."""
    tolerance: float | None = FULL_TOLERANCE
    """None asks for the full tolerance in a typical model, and a fair one in the slowest."""
    spacing_factor: float = 1.0
    """This multiplies the spacing that the tolerance calls for."""
    near: NDArray | None = None
    """Values like those that will be evaluated; by default, the middle of the bounds."""
    bands: Bands = field(default_factory=dict)
    """A data set that is not named here is fitted in its widest band."""
    shots: ShotChoice = field(default_factory=ShotChoice)
    balanced: bool = False
    """Whether weak arrivals are weighted up, to count as much as strong ones as noise allows."""
    spectra: SpectralOptions = field(default_factory=SpectralOptions)
    residual_spectra: Mapping[str, PowerSpectrum] = field(default_factory=dict)
    """Where a data set is named here, each frequency counts by the inverse of this power."""
