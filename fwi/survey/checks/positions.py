"""Whether the waves start where the headers put the source, and travel at a possible speed."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fwi.survey.arrivals.cleaning import FASTEST_WAVE, TINY
from fwi.survey.checks.measures import Shot
from fwi.survey.checks.wording import listed, rounded, table_setting
from fwi.survey.gathers import Survey

FEWEST_TRACES = 5
_SLOWEST_WAVE = 10.0
"""No wave is slower than this, in m/s. It is slower than shear waves in peat."""
_IMPOSSIBLE_SPEED = 3 * FASTEST_WAVE
"""From this speed on, the offsets are surely wrong. A lower one may still come of a flat reflection
and a wrong delay together.
"""
_FAR = 2.0
"""An apex is remarked on only if it lies this many receiver spacings from its source."""
_ORDERLY = 0.7
"""The correlation of time with distance at which a gather has one plain apex."""
_BALANCED = 4.0
"""Raw traces differ in their peaks by more than this ratio."""
_SCALE_FIX = (
    "Set data.length_unit or data.header_bytes.coordinate_scalar=0 if the positions are wrongly "
    "scaled, give them with data.spread and data.shots, or correct data.sample_interval."
)


def line(offsets: NDArray, times: NDArray) -> tuple[float, float]:
    """Slope and intercept, from the medians of pairs half the traces apart: strays do not count."""
    order = np.argsort(offsets, kind="stable")
    near, far = order[: len(order) // 2], order[len(order) - len(order) // 2 :]
    apart = offsets[far] - offsets[near]
    slopes = (times[far] - times[near])[apart > 0] / apart[apart > 0]
    slope = float(np.median(slopes)) if len(slopes) else 0.0
    return slope, float(np.median(times - slope * offsets))


def impossible_offsets(survey: Survey, shots: list[Shot]) -> tuple[str, bool] | None:
    """What is wrong with the scale of the offsets, and whether that is certain."""
    offset = float(np.median(survey.offsets))
    time = survey.time
    # As the delay's sign is uncertain, this is the longest that a wave can have had.
    longest = abs(time.start) + time.step * time.count
    if offset > FASTEST_WAVE * longest:
        seen = f"No wave could cross offsets of {_length(offset)} in a record of {longest:.3g} s."
        return f"{seen} {_SCALE_FIX}", True
    speeds = [_speeds(shot) for shot in shots if shot.clear.sum() >= FEWEST_TRACES]
    if not speeds:
        return None
    # Either speed alone may be high: a reflection is flat, and a late trigger makes all early.
    lower, higher = np.sort(np.median(speeds, axis=0))
    if lower <= FASTEST_WAVE and higher >= _SLOWEST_WAVE:
        return None
    speed = lower if lower > FASTEST_WAVE else higher
    seen = (
        f"The waves would have to cross offsets of {_length(offset)} at "
        f"{float(f'{speed:.2g}'):g} m/s, which none does."
    )
    return f"{seen} {_SCALE_FIX}", not FASTEST_WAVE < speed < _IMPOSSIBLE_SPEED


def _speeds(shot: Shot) -> tuple[float, float]:
    """Two speeds: along the spread from the earliest trace, and from the source since the shot."""
    onset, receivers = shot.onset[shot.clear], shot.receivers[shot.clear]
    apart = np.linalg.norm(receivers - receivers[np.argmin(_smoothed(onset))], axis=1)
    # Onsets are known to about a sample, so no spread is crossed in less.
    slowness = max(line(apart, onset)[0], shot.period / 12 / (apart.max() + TINY))
    since = np.maximum(onset, 0) + shot.period
    return 1 / slowness, float(np.median(shot.offsets[shot.clear] / since))


def _length(metres: float) -> str:
    return f"{metres / 1000:,.0f} km" if metres >= 10_000 else f"{rounded(metres, metres / 20)} m"


def _smoothed(values: NDArray) -> NDArray:
    """Strays are removed, and the flat bottom that this leaves of a V is pointed again."""
    median = ndimage.median_filter(values, 3, mode="mirror")
    return ndimage.uniform_filter1d(median, 3, mode="nearest")


def stray_apex(shot: Shot) -> float | None:
    """The x from which the waves spread, if that is far from the source.

    For a source beyond the spread, it is the x of the nearest receiver.
    """
    x, onset = shot.x[shot.clear], shot.onset[shot.clear]
    if len(x) < FEWEST_TRACES or np.ptp(x) <= np.ptp(shot.receivers[:, 1]):
        return None
    times = _smoothed(onset)
    loudness = _smoothed(np.log(shot.peak[shot.clear]))
    stated = np.clip(shot.source[0], x[0], x[-1])
    clearly = shot.period / 8
    if np.interp(stated, x, times) - times.min() <= clearly:  # No apex could be early enough.
        return None
    apex = _apex(x, onset, int(np.argmin(times)))
    # Under a deep source, dipping layers do move the apex.
    depth = np.abs(shot.receivers[:, 1] - shot.source[1]).max()
    if abs(apex - stated) < _FAR * np.median(np.diff(x)) + depth:
        return None
    earlier = np.interp(stated, x, times) - np.interp(apex, x, times)
    louder = np.interp(apex, x, loudness) - np.interp(stated, x, loudness)
    order, stated_order = (_correlation(np.abs(x - at), times) for at in (apex, stated))
    # Traces may have been balanced, and then loudness says little either way.
    least = -np.log(2) if np.ptp(loudness) < np.log(_BALANCED) else 0
    if earlier > clearly and louder > least and order > max(_ORDERLY, stated_order):
        return apex
    return None


def _apex(x: NDArray, onset: NDArray, earliest: int) -> float:
    """The point of the V that best fits the traces around the earliest."""
    around = slice(max(earliest - 5, 0), earliest + 6)
    x = x[around]
    onset = onset[around]

    def misfit(apex: float) -> float:
        slope, intercept = line(np.abs(x - apex), onset)
        return float(np.abs(onset - intercept - max(slope, 0) * np.abs(x - apex)).sum())

    return float(min(np.concatenate([x, (x[1:] + x[:-1]) / 2]), key=misfit))


def _correlation(first: NDArray, second: NDArray) -> float:
    first = first - first.mean()
    second = second - second.mean()
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + TINY))


def misplaced(shots: list[Shot], apexes: list[float | None]) -> list[str]:
    """One warning for all the shots with a stray apex."""
    stray = {shot: apex for shot, apex in zip(shots, apexes, strict=True) if apex is not None}
    if not stray:
        return []
    if all(map(_fits_reversed, shots, apexes)):
        return [_reversed(shots)]
    found = {shot: rounded(apex, _spacing(shot) / 20) for shot, apex in stray.items()}
    first = next(iter(stray))
    fix = table_setting("data.shots", {str(n): x for s, x in found.items() for n in s.names})
    text = (
        f"The waves of {listed('shot', (shot.name for shot in stray))} do not start at the source: "
        f"those of shot {first.name} spread from x = {found[first]} m, not {first.source[0]:g} m. "
        f"The headers may hold station numbers. Set {fix}"
    )
    if ends := [shot.name for shot, apex in stray.items() if at_an_end(shot, apex)]:
        text += f" but see the field notes for {listed('shot', ends)}, which may lie farther out"
    return [text + "."]


def _spacing(shot: Shot) -> float:
    return float(np.median(np.diff(shot.x))) if len(shot.x) > 1 else 0.0


def at_an_end(shot: Shot, apex: float) -> bool:
    x = shot.x[shot.clear]
    return bool(min(apex - x[0], x[-1] - apex) <= _spacing(shot))


def _fits_reversed(shot: Shot, apex: float | None) -> bool:
    """Whether the gather would be right with its channels in the opposite order."""
    x = shot.x[shot.clear]
    if len(x) < FEWEST_TRACES:
        return True
    mirrored = np.clip(shot.x[0] + shot.x[-1] - shot.source[0], x[0], x[-1])
    seen = np.clip(shot.source[0], x[0], x[-1]) if apex is None else apex
    return bool(abs(seen - mirrored) <= (_FAR + 1) * _spacing(shot))


def _reversed(shots: list[Shot]) -> str:
    x = np.concatenate([shot.x for shot in shots])
    channels = np.concatenate([shot.channels for shot in shots])
    step, _ = line(channels, x)
    # The channels before the first live one keep their places too.
    first = x.min() + x.max() - (x[0] - step * (channels[0] - 1))
    fix = "Give each channel its receiver_x, in the opposite order, in a table: data.geometry"
    if step and np.abs(x - x[0] - step * (channels - channels[0])).max() < abs(step) / 20:
        fix = f"Set data.spread=[{first + 0:.10g},{-step:.10g}]"
    if len({float(shot.source[0]) for shot in shots}) == 1:
        fix += " or, if the source stood on the other side, move it with data.shots"
    return f"The spread seems reversed: the waves run toward the source, not away from it. {fix}."
