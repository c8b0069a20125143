"""Comparing spectra, when nothing is known of each shot's wavelet or each trace's gain.

Every observed trace has unit norm. A simulated one is the response to an impulse, scaled so that it
too has unit norm under its shot's wavelet. That wavelet is the least-squares one at each frequency
(Pratt 1999), so it takes up any trigger time. This is source estimation by variable projection
(Golub and Pereyra 1973). The misfit is 2 |fit - data|^2 / |data|^2.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fwi.compiled import compiled

_PASSES = 3
"""Gains and wavelets are found in turn this often. At the true model that leaves under 1e-4."""
_TINY = 1e-100


@dataclass(frozen=True, eq=False)
class Match:
    """The fit is `scaled` times each trace's row of `wavelets`."""

    scaled: NDArray
    wavelets: NDArray
    """The estimated source spectra, stored (groups, frequencies)."""
    fit: NDArray


class SpectralComparison:
    def __init__(self, observed: NDArray, groups: list[slice], dtype: str) -> None:
        """`observed` is (traces, frequencies). Each of `groups` is traces that share a wavelet."""
        self.groups = groups
        self._dtype = dtype
        norms = np.linalg.norm(observed, axis=1, keepdims=True)
        self.observed = np.ascontiguousarray(observed / (norms + _TINY), dtype=complex)
        self.scale = np.sqrt(2 / len(observed))
        self._edges = np.array([0, *(rows.stop for rows in groups)])

    def residuals(self, many: NDArray, pick: NDArray) -> NDArray:
        """A real vector for each model in `many`, of whose rows the traces are `pick`."""
        return self._run(many, pick)[0].view(self._dtype).reshape(len(many), -1)

    def match(self, spectra: NDArray) -> Match:
        residual, gains, wavelets = self._run(spectra[None], np.arange(len(spectra)))
        return Match(gains[:, None] * spectra, wavelets, self.observed + residual[0] / self.scale)

    def cross_validated(self, spectra: NDArray) -> NDArray:
        """The fit to each trace when it is held out of its group's source estimation.

        This is leave-one-out cross-validation (Stone 1974) of the wavelet. The gains are not held
        out.
        """
        scaled = self.match(spectra).scaled
        cross = self.observed * scaled.conj()
        power = np.abs(scaled) ** 2
        for rows in self.groups:
            others = (cross[rows].sum(axis=0) - cross[rows], power[rows].sum(axis=0) - power[rows])
            scaled[rows] *= others[0] / (others[1] + _TINY)
        return scaled

    def with_derivative(self, spectra: NDArray, rows: slice) -> tuple[float, NDArray]:
        """One group's part of the misfit, and its derivative by the real and imaginary parts."""
        observed = self.observed[rows]
        explained, by_spectra = _explained(spectra.astype(complex), observed)
        left = np.vdot(observed, observed).real - explained
        return float(self.scale**2 * left), -(self.scale**2) * by_spectra

    def _run(self, many: NDArray, pick: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        shape = self.observed.shape
        residuals = np.empty((len(many), *shape), np.result_type(self._dtype, np.complex64))
        gains = np.empty(shape[0])
        wavelets = np.empty((len(self.groups), shape[1]), complex)
        many = np.ascontiguousarray(many, residuals.dtype)
        _fit(many, pick, self.observed, self._edges, self.scale, residuals, gains, wavelets)
        return residuals, gains, wavelets


def _explained(spectra: NDArray, observed: NDArray) -> tuple[float, NDArray]:
    """The energy that `_fit` explains in one group, and its derivative, back through each turn."""
    power = np.abs(spectra) ** 2
    cross = observed * spectra.conj()
    total = power.sum(axis=0) + _TINY
    wavelet_power = np.sum(np.abs(observed) ** 2, axis=0) / total
    turns = []
    for _ in range(_PASSES):
        gain = (power @ wavelet_power + _TINY) ** -0.5
        fitted_power = gain**2 @ power + _TINY
        wavelet = gain @ cross / fitted_power
        turns.append((wavelet_power, gain, wavelet, fitted_power))
        wavelet_power = np.abs(wavelet) ** 2
    explained = float(wavelet_power @ fitted_power)

    by_power, by_cross = np.zeros_like(power), np.zeros_like(cross)
    by_after = fitted_power
    by_fitted = wavelet_power
    for before, gain, wavelet, fitted_power in reversed(turns):
        by_sum = 2 * by_after * wavelet / fitted_power
        by_fitted = by_fitted - (by_sum.conj() * wavelet).real
        by_gain = (cross @ by_sum.conj()).real + 2 * gain * (power @ by_fitted)
        by_energy = -0.5 * gain**3 * by_gain
        by_cross += np.outer(gain, by_sum)
        by_power += np.outer(gain**2, by_fitted) + np.outer(by_energy, before)
        by_after = by_energy @ power
        by_fitted = np.zeros_like(by_fitted)
    by_power -= by_after * before / total
    return explained, 2 * by_power * spectra + observed * by_cross.conj()


@compiled
def _fit(
    many: NDArray,
    pick: NDArray,
    observed: NDArray,
    edges: NDArray,
    scale: float,
    residuals: NDArray,
    gains: NDArray,
    wavelets: NDArray,
) -> None:
    """Fill `residuals`; `gains` and `wavelets` end as those of the last model."""
    count = observed.shape[1]
    power, real, imaginary = np.empty((3, len(observed), count))
    sums = np.empty((4, count))
    for m in range(len(many)):
        for group in range(len(edges) - 1):
            rows = range(edges[group], edges[group + 1])
            sums[:] = 0
            for t in rows:
                for f in range(count):
                    simulated, seen = complex(many[m, pick[t], f]), observed[t, f]
                    product = seen * simulated.conjugate()
                    real[t, f], imaginary[t, f] = product.real, product.imag
                    power[t, f] = simulated.real**2 + simulated.imag**2
                    sums[0, f] += seen.real**2 + seen.imag**2
                    sums[2, f] += power[t, f]
            for f in range(count):  # The wavelet's first power is that which matches the data's.
                sums[3, f] = sums[0, f] / (sums[2, f] + _TINY)
            for _ in range(_PASSES):
                sums[:3] = 0
                for t in rows:
                    energy = _TINY
                    for f in range(count):
                        energy += sums[3, f] * power[t, f]
                    gain = gains[t] = 1 / np.sqrt(energy)
                    for f in range(count):
                        sums[0, f] += gain * real[t, f]
                        sums[1, f] += gain * imaginary[t, f]
                        sums[2, f] += gain * gain * power[t, f]
                for f in range(count):
                    inverse = 1 / (sums[2, f] + _TINY)
                    wavelets[group, f] = complex(sums[0, f] * inverse, sums[1, f] * inverse)
                    sums[3, f] = (sums[0, f] ** 2 + sums[1, f] ** 2) * inverse * inverse
            for t in rows:
                for f in range(count):
                    fit = gains[t] * wavelets[group, f] * many[m, pick[t], f]
                    residuals[m, t, f] = scale * (fit - observed[t, f])
