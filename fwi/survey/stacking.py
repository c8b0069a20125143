"""Vertical stacking: repeated blows at one position are aligned and summed."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.survey.gathers import Survey

_LEAST_SHARED = 0.8
"""Blows repeat each other if they share their source and this much of their receivers."""
_ALIGNMENTS = 2
"""Blows are aligned this many times: with the first blow, and then with their sum."""


def stack_blows(survey: Survey) -> tuple[Survey, NDArray | None]:
    """The stacked survey; and, if blows repeat, what of each trace does not.

    The second is like the traces, and as strong as the stack's own error. It is NaN for a trace
    that was recorded once. Blows are first aligned, since each has its own trigger error.
    """
    groups = _repeats(survey)
    gathers = survey.gathers
    if len(groups) == len(gathers):
        return survey, None
    traces = survey.traces.copy()
    scatter = np.full_like(survey.traces, np.nan)
    keep = np.zeros(len(traces), dtype=bool)
    shot = survey.shot.copy()
    for shots in groups:
        rows = np.r_[tuple(gathers[s] for s in shots)]
        _, first, station = np.unique(
            survey.receivers[rows], axis=0, return_index=True, return_inverse=True
        )
        if len(shots) == 1:
            keep[rows] = True
            continue
        blow = np.searchsorted(shots, survey.shot[rows])
        cube = np.zeros((len(shots), len(first), survey.time.count))
        present = np.zeros((len(shots), len(first), 1))
        cube[blow, station] = survey.traces[rows]
        present[blow, station] = 1
        traces[rows[first]], scatter[rows[first]] = _stacked(_aligned(cube), present)
        keep[rows[first]] = True
        shot[rows] = shots[0]
    order = np.flatnonzero(keep)
    order = order[np.lexsort((*survey.receivers[order].T[::-1], shot[order]))]
    note = f"Stacked {len(gathers)} blows into {len(groups)} shots."
    stacked = replace(survey, traces=traces, shot=shot, notes=(*survey.notes, note))
    return stacked.select(order), scatter[order]


def _repeats(survey: Survey) -> list[list[int]]:
    spreads = [set(map(tuple, survey.receivers[rows].tolist())) for rows in survey.gathers]
    by_source: dict[tuple, list[list[int]]] = {}
    for shot, spread in enumerate(spreads):
        groups = by_source.setdefault(tuple(survey.sources[shot]), [])
        for group in groups:
            if len(spread & spreads[group[0]]) >= _LEAST_SHARED * len(spread | spreads[group[0]]):
                group.append(shot)
                break
        else:
            groups.append([shot])
    return [group for groups in by_source.values() for group in groups]


def _aligned(cube: NDArray) -> NDArray:
    """Each blow of (blows, receivers, samples), shifted to agree best with the rest."""
    samples = cube.shape[2]
    count = 2 * fft.next_fast_len(samples, real=True)
    spectra = fft.rfft(cube, count)
    # Strong traces have the least noise, but one clipped channel should not decide alone.
    weight = 1 / (np.linalg.norm(cube, axis=(0, 2)) + 1e-300)[:, None]
    turn = 2j * np.pi * fft.rfftfreq(count)
    pilot = spectra[0]
    for _ in range(_ALIGNMENTS):
        likeness = fft.irfft((spectra * (weight * pilot.conj())).sum(axis=1), count)
        for blow, curve in enumerate(likeness):
            lag = int(curve.argmax())
            before, peak, after = curve.take([lag - 1, lag, lag + 1], mode="wrap")
            between = 0.5 * (before - after) / min(before - 2 * peak + after, -1e-300)
            spectra[blow] *= np.exp(turn * ((lag + count // 2) % count - count // 2 + between))
        pilot = spectra.sum(axis=0)
    return fft.irfft(spectra, count)[..., :samples]


def _stacked(cube: NDArray, present: NDArray) -> tuple[NDArray, NDArray]:
    counts = present.sum(axis=0)
    mean = cube.sum(axis=0) / counts
    # A harder blow is no disagreement, so each is held against the mean at its own strength.
    strength = np.einsum("brt,rt->b", cube, mean) / np.einsum("brx,rt->b", present, mean**2)
    departures = (cube - strength[:, None, None] * mean) * present
    # One blow's departure, brought to the size of the stack's error.
    error = np.sum(departures**2, axis=(0, 2))[:, None] / np.maximum(counts * (counts - 1), 1)
    sample = departures[present[..., 0].argmax(axis=0), np.arange(len(mean))]
    scatter = sample * np.sqrt(error / (np.sum(sample**2, axis=1, keepdims=True) + 1e-300))
    return mean, np.where(counts > 1, scatter, np.nan)
