"""Where a survey's surface waves lie: in time, in frequency and in velocity."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.survey.band import ramp
from fwi.survey.dispersion import dispersion_images, sides
from fwi.survey.gathers import Survey, TimeAxis
from fwi.survey.mutes import Windows
from fwi.survey.spectrum import survey_spectrum
from fwi.survey.stacking import stack_blows

_BEFORE = 0.001
"""This fraction of the arrivals' energy may come before the window."""
_AFTER = 0.004
"""This fraction of it may come after the window."""
_STRAY = 0.03
"""A burst apart from the rest, with less than this fraction of the energy, is noise."""
_MARGIN = 0.06
"""The window fades over this fraction of its length. One such taper is added before the arrivals,
and three after them for the coda.
"""
_FAINTEST = 3e-4
"""A usable frequency has over this fraction of the peak power. Windows leak into fainter ones."""
_CLEAR = 1.8
"""A usable frequency has over this many times the power of the noise."""
_NEGLIGIBLE = 0.1
"""A signal with under this fraction of the noise's energy is only the noise's scatter."""
_ALWAYS_KEPT = (0.15, 0.75)
"""The band always holds the frequencies between these quantiles of the energy."""
_VELOCITIES = np.geomspace(30, 10_000, 480)
_FREQUENCIES = 64
_FASTEST_ROLL = 1200
"""Whatever lines up faster than this, in m/s, may be a wave in water."""
_LEAST_COHERENCE = 0.2
"""Waves must line up with more than this coherence to count as ground roll."""
_DEEPEST_STATION = 0.2
"""Stations count as on the surface down to this fraction of the longest offset, since the relief of
a line makes some seem buried.
"""
_USABLE_COHERENCE = 0.1
"""At a usable frequency the traces line up with more than this coherence."""
_NOISE_QUANTILE = 0.1
"""This quantile of the power over time is taken for the noise."""
_LEAST_EXCESS = 0.1
"""Arrivals stand out only if they hold this fraction of the energy."""
_END_OVER_PEAK = 0.25
_END_OVER_NOISE = 20
"""A trace is cut short if its last power exceeds these two multiples of its peak and its noise."""
_LEAST_OUTSIDE = 0.2
"""The noise is measured outside the window only if over this fraction of the record lies there. A
shorter rest is mostly the arrivals' own tails.
"""


@dataclass(frozen=True)
class SurfaceWaves:
    low: float
    high: float
    """The band in which traces rise above the noise and line up, Hz."""
    velocity: float
    """The phase velocity at which they line up best, over all that band."""
    coherence: float
    """How well the traces line up near their peak: 0 for chance, and 1 for a single mode."""


def coarsened(survey: Survey, top: float | None = None) -> Survey:
    """The survey, decimated as far as its signal allows while still holding `top` Hz."""
    some = survey.traces[:: 1 + len(survey.traces) // 100].astype(float)
    power = np.abs(fft.rfft(some - some.mean(axis=1, keepdims=True))) ** 2
    total = np.cumsum((power / (power.sum(axis=1, keepdims=True) + 1e-300)).sum(axis=0))
    time = survey.time
    usual = np.searchsorted(total, 0.9 * total[-1]) / (time.count * time.step)
    factor = min(int(1 / (time.step * max(10 * usual, 3 * (top or 0), 1e-9))), time.count // 256)
    if factor < 2:
        return survey
    count = -(-time.count // factor)
    spectra = fft.rfft(survey.traces, 2 * count * factor)[:, : count + 1]
    spectra *= ramp(4 * np.linspace(1, 0, count + 1)) / factor
    traces = fft.irfft(spectra)[:, :count]
    return replace(survey, traces=traces, time=TimeAxis(time.start, time.step * factor, count))


def arrivals_window(survey: Survey) -> tuple[float, float, float]:
    """The start and end of a window that holds every trace's arrivals, and its taper."""
    time = survey.time
    power = _balanced_power(survey.traces).mean(axis=0)
    noise = np.quantile(power, _NOISE_QUANTILE)
    excess = (power - 2 * noise).clip(0)
    bursts, _ = ndimage.label(excess)
    total = np.cumsum(excess * (np.bincount(bursts, excess) > _STRAY * excess.sum())[bursts])
    if total[-1] < _LEAST_EXCESS * power.sum():  # Nothing stands out, so all is kept.
        total = np.cumsum(power)
    start, end = time.times[np.searchsorted(total, total[-1] * np.array([_BEFORE, 1 - _AFTER]))]
    taper = max(_MARGIN * (end - start), 8 * time.step)
    return start - taper, min(end + 3 * taper, time.end), taper


def cut_short(survey: Survey) -> NDArray:
    """Which traces end while their arrivals are still strong."""
    power = _balanced_power(survey.traces)
    last = power[:, -1]
    noise = np.quantile(power, _NOISE_QUANTILE, axis=1)
    return (last > _END_OVER_PEAK * power.max(axis=1)) & (last > _END_OVER_NOISE * noise)


def find_surface_waves(survey: Survey, window: Windows) -> SurfaceWaves:
    inside = survey_spectrum(survey, window, balance=True)
    if inside.signal.sum() < _NEGLIGIBLE * inside.noise.sum():
        inside = replace(inside, signal=inside.noise)
    top = min(2 * inside.quantile(0.98), 0.4 / survey.time.step)
    frequency = np.linspace(0, top, _FREQUENCIES + 1)[1:]
    weights = window.weights(survey.time.times)
    power, noise = _inside_and_outside(survey, weights, frequency)
    usable = (power > _CLEAR * noise) & (power > _FAINTEST * power.max())

    windowed = replace(survey, traces=(survey.traces * weights).astype(np.float32))
    images = dispersion_images(windowed, frequency, _VELOCITIES)
    coherence = np.zeros_like(frequency)
    stacked = np.zeros((len(_VELOCITIES), len(frequency)))
    if len(images):
        # The best of many velocities lines up this much of N unrelated phases.
        chance = min(float(np.mean([4 / len(rows) for rows in sides(survey)])), 0.9)
        best = ndimage.uniform_filter1d(images.max(axis=1).mean(axis=0), 3)
        coherence = (best - chance) / (1 - chance)
        stacked = images.mean(axis=0)
        usable &= coherence > _USABLE_COHERENCE
    low, high = (inside.quantile(fraction) for fraction in _ALWAYS_KEPT)
    core = (frequency >= low - frequency[0]) & (frequency <= high + frequency[0])
    runs, _ = ndimage.label(ndimage.binary_closing(usable | core) | core)
    kept = runs == runs[core][0]
    # Aliases move with frequency, and so fade in a sum over the band.
    strength = stacked[:, kept] @ np.sqrt(power[kept] + 1e-300)
    low, high = frequency[kept][[0, -1]]
    return SurfaceWaves(low, high, _VELOCITIES[strength.argmax()], float(coherence[core].mean()))


def ground_roll(survey: Survey) -> tuple[SurfaceWaves, bool]:
    """What lines up best in a survey as it was read, and whether that is whole surface waves."""
    survey = stack_blows(coarsened(survey))[0]
    start, end, taper = arrivals_window(survey)
    everywhere = np.ones(len(survey.traces))
    waves = find_surface_waves(survey, Windows(start * everywhere, end * everywhere, taper))
    deepest = max(survey.sources[:, 1].max(), survey.receivers[:, 1].max())
    return waves, bool(
        waves.velocity < _FASTEST_ROLL
        and waves.coherence > _LEAST_COHERENCE
        and deepest < _DEEPEST_STATION * survey.offsets.max()
        and cut_short(survey).mean() < 0.5
    )


def _inside_and_outside(survey: Survey, window: NDArray, frequency: NDArray) -> list[NDArray]:
    """The power in the window, and that of noise in it, going by the rest of the record."""
    traces = survey.traces / (np.linalg.norm(survey.traces * window, axis=1)[:, None] + 1e-30)
    ends = np.minimum(*np.linspace([0, 1], [1, 0], survey.time.count).T)
    outside = (1 - window) * ramp(ends / _MARGIN)
    scale = np.sum(window**2) / np.sum(outside**2) if np.mean(outside**2) > _LEAST_OUTSIDE else 0.0
    every = fft.rfftfreq(survey.time.count, survey.time.step)
    width = max(round(frequency[0] / every[1]), 1)
    powers = (np.mean(np.abs(fft.rfft(traces * part)) ** 2, axis=0) for part in (window, outside))
    inside, rest = (np.interp(frequency, every, ndimage.uniform_filter1d(p, width)) for p in powers)
    return [inside, scale * rest]


def _balanced_power(traces: NDArray) -> NDArray:
    power = ndimage.uniform_filter1d(traces.astype(float) ** 2, traces.shape[1] // 40 + 1).clip(0)
    return power / (power.sum(axis=1, keepdims=True) + 1e-300)
