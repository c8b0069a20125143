"""Preparing traces for the detector, in ways that put nothing ahead of an arrival."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.survey.butterworth import band_pass, high_pass, low_pass
from fwi.survey.gathers import TimeAxis

FASTEST_WAVE = 9000.0
"""No wave is faster than this, in m/s. It is faster than any rock of the crust."""
TINY = 1e-30
"""This is added to divisors, so that a dead trace does not divide by zero."""
_MAINS = (48.0, 62.0)
"""Mains hum is sought in this range, in Hz. It holds 50 and 60, and a generator's drift."""
_HARMONICS = (1, 2, 3)
_SOUND = (355.0, 320.0)
"""The speed of sound in m/s, on a hot day with the wind and on a cold one against it."""
_SHRILL = 180.0
"""The air wave is told by its power above this frequency, in Hz. Soil that is slower than sound
does not carry such waves.
"""
_RINGING = 0.015
"""The air wave lasts this long, in s."""
_TRIGGER = 0.003
"""A trigger's pulse lasts this long, in s."""
_CLEAR_PULSE = 2
"""A trace shows that pulse if it swings this many times as far during it as just after it."""
_FEWEST_SAMPLES = 16
_FEWEST_CYCLES = 2
"""Hum is removed only if it was fitted over more than this many of its cycles."""
_QUIETEST = 1e-8
"""No stretch of a trace counts as quieter than this fraction of its greatest power."""
_HUM_DAMPING = 1e-3
"""This is added to the diagonal of the normal equations that fit the hum."""


def unpadded(traces: NDArray, time: TimeAxis) -> tuple[NDArray, TimeAxis]:
    """A gather less the zeros that pad it, whose end would pass for an arrival."""
    fraction = np.mean(traces != 0, axis=0)
    live = np.flatnonzero(fraction)
    if len(live) < _FEWEST_SAMPLES:
        return traces, time
    # Noise sets in on most traces at once; a wave does not.
    first = int(live[0]) if fraction[live[0]] > 0.5 else 0
    end = int(live[-1]) + 1 if fraction[live[-1]] > 0.5 else time.count
    return traces[:, first:end], TimeAxis(time.start + first * time.step, time.step, end - first)


def thinned(traces: NDArray, time: TimeAxis, step: float) -> tuple[NDArray, TimeAxis]:
    """Means of runs of samples, about `step` apart. Unlike a sharp filter, they do not ring."""
    run = int(np.clip(step / time.step, 1, max(time.count // _FEWEST_SAMPLES, 1)))
    count = time.count // run
    means = traces[:, : count * run].reshape(len(traces), count, run).mean(axis=2, dtype=float)
    return means, TimeAxis(time.start + (run - 1) * time.step / 2, run * time.step, count)


def without_hum(traces: NDArray, time: TimeAxis) -> NDArray:
    """The traces less their bias and mains hum, which are fitted where each trace is quiet."""
    traces = traces - np.median(traces, axis=1, keepdims=True)
    cycle = 1 / _MAINS[0]
    if 2 * _MAINS[1] * time.step >= 1 or time.count * time.step < _FEWEST_CYCLES * cycle:
        return traces
    power = ndimage.uniform_filter1d(traces**2, round(cycle / time.step), axis=1)
    power = ndimage.maximum_filter1d(power, round(cycle / time.step), axis=1)
    weights = 1 / (power + _QUIETEST * power.max(axis=1, keepdims=True) + TINY)
    weights /= weights.sum(axis=1, keepdims=True)
    weighted = weights * traces

    count = fft.next_fast_len(16 * time.count, real=True)
    frequency = fft.rfftfreq(count, time.step)
    mains = (frequency >= _MAINS[0]) & (frequency <= _MAINS[1])
    some = weighted[:: len(traces) // 12 + 1]
    spectra = np.abs(fft.rfft(some / (some.std(axis=1, keepdims=True) + TINY), count)[:, mains])
    hum = frequency[mains][np.argmax(np.sum(spectra**2, axis=0))]
    tones = [harmonic * hum for harmonic in _HARMONICS if 2 * harmonic * hum * time.step < 1]
    phases = 2 * np.pi * np.outer(time.times, tones)
    basis = np.column_stack([np.ones(time.count), np.sin(phases), np.cos(phases)])
    size = basis.shape[1]
    products = (basis[:, :, None] * basis[:, None, :]).reshape(time.count, -1)
    normal = (weights @ products).reshape(-1, size, size) + _HUM_DAMPING * np.eye(size)
    rest = traces - np.linalg.solve(normal, (weighted @ basis)[..., None])[..., 0] @ basis.T
    # A fit to noise, or to too short a stretch, would put hum where there was none.
    spread = np.sum(weighted * traces, axis=1) - weighted.sum(axis=1) ** 2
    hums = np.sum(weights * rest**2, axis=1) < spread / 2
    hums &= time.step / np.sum(weights**2, axis=1) > _FEWEST_CYCLES * cycle
    return np.where(hums[:, None], rest, traces)


def without_trigger(traces: NDArray, time: TimeAxis) -> NDArray:
    """Blank the pulse that a trigger's cable leaks into every channel at the moment of the shot."""
    during = np.abs(time.times) < _TRIGGER
    after = np.abs(time.times - 2 * _TRIGGER) < _TRIGGER
    if not during.any() or after.sum() < 4:
        return traces
    leaked, usual = (np.ptp(traces[:, when], axis=1) for when in (during, after))
    if np.mean(leaked > _CLEAR_PULSE * usual) <= 0.5:
        return traces
    return np.where(during, traces[:, np.argmax(after), None], traces)


def without_air_wave(traces: NDArray, time: TimeAxis, offsets: NDArray) -> NDArray:
    """Muffle the sound of the blow, which outruns the waves in loose soil. It is far shriller."""
    if 4 * _SHRILL * time.step > 1:
        return traces
    shrill = causal_band(traces, time.step, _SHRILL)
    size = round(1 / _SHRILL / time.step)
    high, whole = (ndimage.uniform_filter1d(part**2, size, axis=1) for part in (shrill, traces))
    early, late = (offsets[:, None] / speed for speed in _SOUND)
    air = (time.times > early - 1 / _SHRILL) & (time.times < late + _RINGING) & (2 * high > whole)
    fraction = ndimage.maximum_filter1d(air.astype(float), size, axis=1)
    fraction = ndimage.uniform_filter1d(fraction, size, axis=1)
    return traces + fraction * (low_pass(traces, _SHRILL / 2 * time.step) - traces)


def causal_band(traces: NDArray, step: float, low: float, high: float = np.inf) -> NDArray:
    """A gentle Butterworth band-pass, with corners in Hz."""
    # Starting from the opening level keeps slow noise from ringing as a step would.
    opening = traces[:, : int(1 / (8 * low * step)) + 1].mean(axis=1, keepdims=True)
    if 2 * high * step < 1:
        return band_pass(traces - opening, low * step, high * step)
    return high_pass(traces - opening, min(low * step, 0.4))


def cut_out(traces: NDArray, time: TimeAxis, centres: NDArray, lags: NDArray) -> NDArray:
    """The samples `lags` steps after each trace's centre, as (traces, lags); NaN off the record."""
    columns = np.rint((centres - time.start) / time.step).astype(int)[:, None] + lags
    inside = np.clip(columns, 0, time.count - 1)
    return np.where(columns == inside, np.take_along_axis(traces, inside, axis=1), np.nan)
