"""Projecting stations onto a straight line."""

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.seismic.options import ReadOptions

MAP_SIZE = 1e5
"""Coordinates beyond this many metres are taken to be on a map."""
_CROSSLINE_FRACTION = 0.05
"""By default, stations may lie off the line by this fraction of its length."""
_ALONG_AN_AXIS = np.sin(np.radians(1))
"""A line within one degree of a coordinate axis counts as running along it."""
_NOTED_CROSSLINE = 1e-3
"""The user is told if stations lie off the line by more than this fraction of its length."""


def along_line(
    points: NDArray, subject: str, options: ReadOptions, notes: list[str]
) -> tuple[NDArray, bool]:
    """x of each (easting, northing), and whether x = 0 had to be chosen."""
    # Stations are sorted and distinct, so that the fit depends on neither trace order nor fold.
    stations = np.unique(points[:, 0] + 1j * points[:, 1]).view(float).reshape(-1, 2)
    centre = stations.mean(axis=0)
    direction = _direction(stations - centre, options.line_azimuth)
    across = float(np.abs((stations - centre) @ (direction[1], -direction[0])).max())
    length = float(np.ptp(stations @ direction))
    if across > (options.max_crossline or _CROSSLINE_FRACTION * length + 1e-6):
        raise InputError(
            f"{subject}: stations lie up to {across:.4g} m off a straight line {length:.4g} m "
            "long, so this is not a 2-D survey. Select one straight line, correct the positions "
            f"with data.geometry, or set data.max_crossline={1.01 * across:.4g} to project anyway. "
            "If y is vertical, set data.y_axis to height or depth."
        )
    if across > _NOTED_CROSSLINE * length + 1e-6:
        notes.append(f"Stations lie up to {across:.3g} m off the line, and were moved onto it.")

    placed = options.line_origin is not None or options.line_azimuth is not None
    if not placed and np.abs(stations).max() < MAP_SIZE and abs(direction[1]) < _ALONG_AN_AXIS:
        return points[:, 0], False
    first = stations[np.argmin(stations @ direction)]
    origin = first if options.line_origin is None else np.array(options.line_origin)
    azimuth = np.degrees(np.arctan2(*direction)) % 360
    notes.append(
        f"Positions were projected onto a line at azimuth {azimuth:.2f} degrees, with x = 0 at "
        f"({origin[0]:.2f}, {origin[1]:.2f}) m"
        + ("." if options.line_origin else ", the first station; data.line_origin moves it.")
    )
    east, north = (points - origin).T
    return east * direction[0] + north * direction[1], options.line_origin is None


def _direction(centred: NDArray, azimuth: float | None) -> NDArray:
    if azimuth is not None:
        return np.array([np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))])
    if not centred.any():
        return np.array([1.0, 0.0])
    direction = np.linalg.eigh(centred.T @ centred).eigenvectors[:, -1]
    leading = direction[0] if abs(direction[0]) > _ALONG_AN_AXIS else direction[1]
    return direction * np.sign(leading)
