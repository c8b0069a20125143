"""Channels that are flipped, clipped or pure noise, and shots that never fired."""

from collections import Counter

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage

from fwi.survey.arrivals.cleaning import TINY
from fwi.survey.checks.measures import CLEAR, Shot
from fwi.survey.checks.polarity import flipped
from fwi.survey.checks.wording import list_setting, listed

_NEIGHBOURS = 7
_DULLER = 5
"""A trace of pure noise has this many times less contrast than its neighbours."""
_ALIKE = 0.5
"""The correlation above which a trace shares waves with the next."""
_FINEST_LEVELS = 100
"""With fewer levels than this up to its peak, a trace is flat-topped by rounding."""
_LOUD_QUANTILE = 0.9
"""A shot never fired if even this quantile of its traces' contrasts is far from clear."""
_CLIP_LEVELS = (1 - 1e-6, 0.98, 0.8)
"""Above these fractions of a trace's peak, a sample is exactly at, at, or just under its top."""


def faulty(shots: list[Shot]) -> list[str]:
    warnings = []
    if any(shot.clear.mean() > 0.5 for shot in shots) and (
        silent := [shot for shot in shots if _silent(shot)]
    ):
        names = [str(name) for shot in silent for name in shot.names]
        warnings.append(
            f"No arrival stands out of the noise in {listed('shot', names)}. "
            f"Set {list_setting('data.drop_shots', names)}."
        )
        shots = [shot for shot in shots if shot not in silent]
    noise = [_noise(shot) for shot in shots]
    clipped = [_clipped(shot.raw) & ~bad for shot, bad in zip(shots, noise, strict=True)]
    for fault, key, found in (
        ("Only noise, where its neighbours show arrivals, is on", "drop", noise),
        ("The peaks are clipped flat on", "drop", clipped),
        ("The sign is opposite to its neighbours' on", "flip", flipped(shots)),
    ):
        if channels := _named(shots, found):
            fix = list_setting(f"data.{key}_channels", channels)
            warnings.append(f"{fault} {listed('channel', channels)}. Set {fix}.")
    return warnings


def _named(shots: list[Shot], found: list[NDArray]) -> list[int | str]:
    """A channel's number if it is faulty in most shots; otherwise "SHOT:CHANNEL" for each trace."""
    recorded = Counter(channel for shot in shots for channel in shot.channels.tolist())
    traces = [
        (str(name), int(channel))
        for shot, bad in zip(shots, found, strict=True)
        for name, channel in zip(shot.names[bad], shot.channels[bad], strict=True)
    ]
    faults = Counter(channel for _, channel in traces)
    always = sorted(channel for channel, count in faults.items() if 2 * count > recorded[channel])
    return [*always, *(f"{name}:{channel}" for name, channel in traces if channel not in always)]


def _silent(shot: Shot) -> bool:
    return len(shot.x) >= _NEIGHBOURS and bool(
        np.quantile(shot.contrast, _LOUD_QUANTILE) < CLEAR / 2
    )


def _noise(shot: Shot) -> NDArray:
    around = ndimage.median_filter(shot.contrast, _NEIGHBOURS, mode="mirror")
    dull = ~shot.clear & (around > np.maximum(CLEAR, _DULLER * shot.contrast))
    # A weak or noisy trace is still of use if the waves of its neighbours show in it.
    for row in np.flatnonzero(dull):
        clear = np.flatnonzero(shot.clear)
        traces = shot.traces[[row, *clear[np.argsort(np.abs(clear - row))[:2]]]]
        spectra = fft.rfft(traces / (np.linalg.norm(traces, axis=1, keepdims=True) + TINY))
        dull[row] = np.abs(fft.irfft(spectra[1:] * spectra[0].conj())).max() < _ALIKE
    return dull


def _clipped(traces: NDArray) -> NDArray:
    """Which traces are clipped. An unclipped peak is just under its top twice as long as at it."""
    size = np.abs(traces)
    peak = size.max(axis=1, keepdims=True)
    exact, top, under = (np.sum(size >= fraction * peak, axis=1) for fraction in _CLIP_LEVELS)
    # A recorder's filter leaves ripples on what its amplifier clipped.
    flat = ((exact >= 3) & (2 * exact > top)) | (2 * top > under + 8)
    for row in np.flatnonzero(flat):
        steps = np.diff(np.unique(traces[row]))
        flat[row] = len(steps) > 8 and peak[row, 0] > _FINEST_LEVELS * steps.min()
    return flat
