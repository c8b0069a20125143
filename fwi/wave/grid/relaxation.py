"""Constant Q on a grid: the compliance as a short recursive filter.

By Kjartansson (1979) the compliance goes as (i f / f0)^-p, with p = 2 atan(1 / Q) / pi. Its change
from the middle of the band, over p, is fitted by running means of the past, each of which forgets
at its own rate. One fit is for p near 0 and one for the largest p, and each node blends the two.
Neither has a negative weight, so no blend can gain energy. The fit is to the filter as the steps
apply it, at the warped frequencies of `Clock`, so the length of a step costs no accuracy.

Each running mean is the memory variable of one standard linear solid.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import OptimizeResult, lsq_linear

from fwi.survey.spectrum import Spectrum
from fwi.wave.grid.stencil import MECHANISMS

_FRACTIONS = np.linspace(0.002, 0.998, 40)
"""The fit is made at the frequencies of these quantiles of the signal's energy."""
_SPANS = (4, 6, 9, 14, 22)
"""The factors that are tried between the middle of the band and the slowest or fastest mean."""
_LOWEST = 1 / 20
"""No frequency under this fraction of the dominant one is fitted."""


@dataclass(frozen=True)
class Relaxation:
    rates: tuple[float, ...]
    """The fraction by which each mean moves toward its input in one step."""
    fits: tuple[tuple[float, ...], ...]
    """The fit for p near 0, and what the largest p adds: a constant, then each mean's weight."""
    largest_power: float
    middle: float
    """The ratio of the band's middle frequency to the reference frequency."""

    def parts(self, loss: NDArray) -> NDArray:
        """Per unit of compliance, the factors of the present and of each fit's sum of means."""
        power = loss_power(loss)
        blend = np.array([power, power**2 / self.largest_power])
        present = 1 + self.fits[0][0] * blend[0] + self.fits[1][0] * blend[1]
        return np.array([present, *blend]) * self.middle**-power / np.cos(np.pi * power / 4) ** 2

    def speed_up(self, loss: float) -> float:
        """How much faster than the reference velocity the shortest waves can be."""
        rates = np.array(self.rates)
        present, *late = self.parts(np.array(loss))
        alternating = np.array(self.fits)[:, 1:] @ (-rates / (2 - rates))
        return float(max((present + alternating @ late) ** -0.5, 1))


def fit_relaxation(spectrum: Spectrum, step: float, loss: float, reference: float) -> Relaxation:
    """Fit the filter for that time step, and for any 1 / Q up to `loss`."""
    frequency = np.array([spectrum.quantile(fraction) for fraction in _FRACTIONS])
    frequency = frequency.clip(_LOWEST * spectrum.dominant, 0.9 / (np.pi * step))
    advance = np.exp(2j * np.arcsin(np.pi * frequency * step))[:, None]
    middle = float(np.median(frequency))
    power = float(loss_power(np.array(loss)))
    turn = np.log(1j * frequency / middle)

    def fit(rates: NDArray, wanted: NDArray) -> OptimizeResult:
        responses = np.c_[np.ones(len(frequency)), rates / (advance - 1 + rates), wanted]
        responses *= frequency[:, None] / middle  # A trace's error grows with its cycles.
        rows = np.concatenate([responses.real, responses.imag])
        return lsq_linear(rows[:, :-1], rows[:, -1], ([-np.inf] + [0] * MECHANISMS, np.inf), "bvls")

    spans = [(middle / below, middle * above) for below in _SPANS for above in _SPANS]
    choices = [-np.expm1(-2 * np.pi * step * np.geomspace(*span, MECHANISMS)) for span in spans]
    rates = min(choices, key=lambda rates: fit(rates, -turn).cost)
    weak = fit(rates, -turn).x
    strong = fit(rates, np.expm1(-power * turn) / power).x
    fits = tuple(weak.tolist()), tuple((strong - weak).tolist())
    return Relaxation(tuple(rates.tolist()), fits, power, middle / reference)


def loss_power(loss: NDArray) -> NDArray:
    """The power of frequency in Kjartansson's law, for that 1 / Q."""
    return 2 / np.pi * np.arctan(loss)
