"""Whether the ground is too uneven to be taken as flat."""

import numpy as np
from numpy.typing import NDArray

from fwi.survey.gathers import Survey
from fwi.survey.surface_waves import ground_roll

_TOLERATED = 0.25
"""Relief is tolerated up to this fraction of the shortest wavelength. A step of that height
reflects much of the wave.
"""


def relief_warnings(survey: Survey) -> tuple[str, ...]:
    """A warning if the relief is too great for a solver with a flat surface.

    Surface waves follow a slope, and a bend far longer than they are, as if it were level.
    So the relief that counts is what departs from a straight slope within the longest of them.
    """
    if survey.surface is None:
        return ()
    waves, _ = ground_roll(survey)
    shortest, longest = waves.velocity / waves.high, waves.velocity / waves.low
    height, place = greatest_relief(survey.surface, longest)
    if height <= _TOLERATED * shortest:
        return ()
    return (
        f"Near x = {place:.4g} m the ground departs from a straight slope by {height:.2g} m, and "
        f"the shortest waves are {shortest:.2g} m long. The solver's surface is flat, so shallow "
        "detail there may be false. Leave that stretch out (data.drop_shots, data.drop_channels), "
        f"or fit only waves below about {_TOLERATED * waves.velocity / height:.2g} Hz "
        "(misfit.high_cut).",
    )


def greatest_relief(surface: NDArray, length: float) -> tuple[float, float]:
    """The farthest that the ground lies from its chord of that length, and at which x."""
    x, elevation = surface.T
    before, after = np.maximum(x - length / 2, x[0]), np.minimum(x + length / 2, x[-1])
    first, last = (np.interp(end, x, elevation) for end in (before, after))
    departure = np.abs(elevation - first - (last - first) * (x - before) / (after - before))
    return float(departure.max()), float(x[departure.argmax()])
