"""Elevations of the stations, from a profile of the ground."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.records import WarningNote

_SHORT_REACH = 0.25
"""Shots usually stand off the ends of a profile by up to this fraction of its length."""


def ground_elevations(
    path: Path, profile: Mapping[str, NDArray], points: NDArray, x: NDArray, notes: list[str]
) -> NDArray:
    """The elevation at each source and then each receiver.

    `points` are their places on the map, and `x` their places along the line.
    """
    along = profile["x"]
    if not all(np.abs(values).max() < np.finfo("f4").max for values in profile.values()):
        raise InputError(f"{path}: holds numbers too large to be metres. Fix them.")
    if "y" in profile:
        centre = points.mean(axis=0)
        direction = np.linalg.lstsq(points - centre, x - x.mean(), rcond=1e-6)[0]
        along = (np.column_stack([along, profile["y"]]) - centre) @ direction + x.mean()
    elif _beyond(along, x).min() > 0:
        x = points[:, 0]  # the profile may be given by easting
    along, elevation = np.unique(np.column_stack([along, profile["elevation"]]), axis=0).T
    if (twice := np.diff(along) == 0).any():
        raise InputError(
            f"{path}: gives two elevations at x = {along[twice.argmax()]:g} m. Keep one."
        )
    beyond = _beyond(along, x)
    spans = (
        f"x = {along[0]:g} to {along[-1]:g} m, and the stations from {x.min():g} to {x.max():g} m"
    )
    if x.min() > along[-1] or x.max() < along[0]:
        raise InputError(
            f"{path}: the ground runs from {spans}. Give both the same origin and unit."
        )
    notes.append(f"Elevations were interpolated from {path.name}.")
    receivers = np.unique(np.split(x, 2)[1].round(6))
    if len(receivers) == len(along) and np.abs(receivers - along).max() > np.ptp(along) / 1000:
        notes.append(
            WarningNote(
                f"{path.name} has a row for each receiver, but was read as topography and moved "
                "none. To place them, head its columns channel, receiver_x and receiver_elevation."
            )
        )
    if beyond.any():
        text = f"{path.name} runs from {spans}. The ground was taken to be level beyond its ends."
        far = beyond.max() > _SHORT_REACH * np.ptp(along)
        notes.append(
            WarningNote(f"{text} Extend it, or check its origin and unit.") if far else text
        )
    return np.interp(x, along, elevation)


def _beyond(profile: NDArray, x: NDArray) -> NDArray:
    return np.abs(x - np.clip(x, profile.min(), profile.max())).round(6)
