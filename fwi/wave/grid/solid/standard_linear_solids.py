"""Constant Q in a solid, by standard linear solids in parallel.

By Kjartansson (1979) a stiffness goes as (i f / f0)^p. That is fitted by one lasting spring, and by
springs that each relax at their own rate, after Emmerich and Korn (1987). Each of those has a
running mean as its memory variable. No spring is negative, so the filter cannot gain energy. As in
`fwi.wave.grid.relaxation`, the fit is to the filter as the steps apply it. Here Q is known, so each
row has its own fit, and needs fewer means.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize, nnls

from fwi.survey.spectrum import Spectrum
from fwi.wave.grid.relaxation import loss_power

_FRACTIONS = np.linspace(0.01, 0.99, 24)
"""The fit is made at the frequencies of these quantiles of the signal's energy."""
_COUNTS = (2, 3, 4)
"""These numbers of relaxation mechanisms are tried in turn."""
_LOWEST = 1 / 20
"""No frequency under this fraction of the dominant one is fitted."""
_WIDEST = 12.0
"""A corner stays within this factor of the dominant frequency. High ones shorten the step."""


@dataclass(frozen=True)
class StandardLinearSolids:
    corners: tuple[float, ...] = ()
    """The relaxation frequency of each mechanism, in Hz. Lossless ground has none."""
    frequencies: tuple[float, ...] = ()
    reference: float = 1.0

    def rates(self, step: float) -> NDArray:
        """The fraction by which each mean moves toward its input in one step."""
        return -np.expm1(-2 * np.pi * step * np.array(self.corners))

    def springs(self, loss: NDArray, step: float) -> NDArray:
        """For each 1 / Q, the lasting spring and then the relaxing ones, per unit of stiffness."""
        if not self.corners:
            return np.ones((*loss.shape, 1))
        distinct, which = np.unique(loss.round(9), return_inverse=True)
        return np.array([self.fit(one, step)[0] for one in distinct])[which.reshape(loss.shape)]

    def stiffening(self, loss: NDArray, step: float) -> NDArray:
        """The factor on a stiffness for the quickest motion that the steps can hold."""
        return self.springs(loss, step) @ np.r_[1, 2 / (2 - self.rates(step))]

    def fit(self, loss: float, step: float) -> tuple[NDArray, float]:
        """The springs, and their mean relative error."""
        frequency = np.array(self.frequencies)
        rates = self.rates(step)
        power = loss_power(np.array(loss))
        wanted = (1j * frequency / self.reference) ** power * np.cos(np.pi * power / 4) ** 2
        change = np.expm1(2j * np.arcsin(np.minimum(np.pi * frequency * step, 1)))[:, None]
        responses = np.c_[np.ones(len(frequency)), change / (change + rates)] / wanted[:, None]
        weight = np.sqrt(frequency / frequency.sum())  # A trace's error grows with its cycles.
        responses *= weight[:, None]
        return nnls(np.r_[responses.real, responses.imag], np.r_[weight, 0 * weight])


def fit_standard_linear_solids(
    spectrum: Spectrum, step: float, loss: float, reference: float, allowed: float
) -> StandardLinearSolids:
    """The fewest mechanisms that keep the stiffness's relative error within `allowed`."""
    if not loss:
        return StandardLinearSolids()
    middle = spectrum.dominant
    frequencies = _rounded(
        [max(spectrum.quantile(fraction), _LOWEST * middle) for fraction in _FRACTIONS]
    )

    def candidate(logs: NDArray) -> StandardLinearSolids:
        corners = middle * np.exp(logs).clip(1 / _WIDEST, _WIDEST)
        return StandardLinearSolids(tuple(corners.tolist()), frequencies, reference)

    for count in _COUNTS:
        best = minimize(
            lambda logs: np.log(candidate(logs).fit(loss, step)[1] + 1e-12),
            np.linspace(-1, 1, count) * np.log(count + 1),
            method="Powell",
            options={"xtol": 0.05, "ftol": 0.01},
        )
        if np.exp(best.fun) <= allowed:
            break
    return StandardLinearSolids(_rounded(sorted(candidate(best.x).corners)), frequencies, reference)


def _rounded(values: list[float]) -> tuple[float, ...]:
    return tuple(float(f"{value:.3g}") for value in values)
