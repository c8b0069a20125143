"""Steady tones from machines and power lines, found and subtracted."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.survey.gathers import Survey

_MOST_TONES = 8
_PROMINENCE = 4
"""A tone stands this far above the power at the frequencies around it."""
_NEIGHBOURS = 25
"""The power around a tone is the median of this many frequency bins."""
_QUIET_SPAN = 0.1
"""A trace's loudness is measured over this fraction of the record."""
_FAINTEST = 0.002
"""The least fraction of the traces' energy for which a tone is removed."""
_ZOOM = 12
"""A tone's frequency is refined to one part in this many of a bin."""


def remove_hum(survey: Survey) -> Survey:
    """Subtract steady tones, measured where each trace is quietest so that no arrival counts."""
    samples = survey.time.count
    tones = []
    norms = np.linalg.norm(survey.traces.astype(float), axis=1, keepdims=True) + 1e-300
    traces = survey.traces / norms
    loudness = ndimage.uniform_filter1d(traces**2, int(_QUIET_SPAN * samples) + 1)
    # Zeros that only pad a record say nothing of it.
    weight = (traces != 0) / np.maximum(loudness, 1e-12 / samples)
    weight /= weight.sum(axis=1, keepdims=True) + 1e-300
    count = 2 * fft.next_fast_len(samples, real=True)
    for peak in _peaks(weight * traces, count):
        near = (peak + np.linspace(-1, 1, 2 * _ZOOM + 1)) / count
        waves = np.exp(2j * np.pi * np.outer(np.arange(samples), near))
        sizes = (weight * traces) @ waves.conj()
        hum = np.empty_like(traces)
        for rows in survey.gathers:  # A machine's speed drifts from shot to shot.
            best = (np.abs(sizes[rows]) ** 2).sum(axis=0).argmax()
            hum[rows] = 2 * (sizes[rows, best, None] * waves[:, best]).real * (weight[rows] > 0)
        if np.sum(hum**2) > _FAINTEST * len(traces):
            traces -= hum
            tones.append(peak / count / survey.time.step)
    if not tones:
        return survey
    note = f"Removed hum at {', '.join(f'{tone:.3g}' for tone in sorted(tones))} Hz."
    return replace(survey, traces=(traces * norms).astype(np.float32), notes=(*survey.notes, note))


def _peaks(traces: NDArray, count: int) -> NDArray:
    """The bins of the strongest narrow peaks, in a transform of that length."""
    power = (np.abs(fft.rfft(traces.astype(np.float32), count)) ** 2).mean(axis=0)
    around = ndimage.median_filter(power, _NEIGHBOURS, mode="mirror")
    peaks = (power > _PROMINENCE * around) & (power == ndimage.maximum_filter(power, 7))
    peaks[: _NEIGHBOURS // 2] = False  # A drift is no tone.
    return np.flatnonzero(peaks)[np.argsort(-power[peaks])][:_MOST_TONES]
