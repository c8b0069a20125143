"""First guesses at a scenario's tables, from a survey's surface waves or its first arrivals.

Bounds are kept wide: wide ones cost time, but narrow ones can shut out the truth.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.scenario.sea import Sea, find_sea
from fwi.scenario.soil import SOIL_KINDS
from fwi.scenario.values import REFERENCE_FREQUENCY, WATER_VELOCITY
from fwi.survey.arrivals import find_arrivals
from fwi.survey.checks.measures import dominant_period
from fwi.survey.checks.positions import line
from fwi.survey.gathers import Survey
from fwi.survey.surface_waves import SurfaceWaves, ground_roll

_MOST_SHOTS = 16
_NEAR = (0, 0.12)
_FAR = (0.5, 1)
_ALL = (0, 1)
"""Apparent velocities are measured between these quantiles of offset."""
_LAND_VELOCITY = 1200
"""Waves slower than this mean dry ground: water is faster."""
_GROUND_ROLL = 800
"""So does a peak that travels slower than this, even if the first arrivals are fast."""
_SLOWER = 2.5
_FASTER = 2.0
"""The bounds reach by these factors beyond the velocities that are seen."""
_BEDROCK = 3500
"""On land the bounds always reach this, as a refractor's head wave may be too weak to see."""
_SOIL = 50
_WATER = 1000
"""The bounds go no lower than these velocities, on land and at sea."""
_ROCK = 7000
"""They go no higher than this, unless the data show more."""
_BELIEVABLE = (100, 10_000)
"""An apparent velocity is kept within this range."""
_KEPT_PERIODS = 1.5
"""So many periods are kept after the first arrival. Later waves on land are not acoustic."""
_AROUND_ROLL = (1 / 3, 10)
"""The bounds on Vs are these multiples of the ground roll's velocity."""
_MUD = 20
_ROCK_SHEAR = 2500
"""They go no lower than the first of these velocities, and always reach the second."""
_SEDIMENT = (1400, 4000)
"""Under the sea, the bounds start at the first of these velocities and always reach the second."""
_SEDIMENT_Q = (20, 300)
_USUAL_Q = 100
_INTERFACES = ((0.03, 0.35), (0.15, 0.55), (0.35, 0.8), (0.55, 1))
"""Under the sea, interfaces are sought between these fractions of the rock's thickness."""


@dataclass(frozen=True)
class _Speeds:
    """Apparent velocities, in m/s."""

    near: float
    far: float
    peak: float

    @property
    def on_land(self) -> bool:
        return self.near < _LAND_VELOCITY or self.peak < _GROUND_ROLL

    @property
    def bounds(self) -> list[float]:
        slowest = min(self.near, self.far) / _SLOWER
        fastest = min(_FASTER * max(self.near, self.far), max(_ROCK, 1.2 * self.far))
        if self.on_land:
            # The spread may begin beyond the direct wave, but no layer is slower than its roll.
            slowest, fastest = max(min(slowest, self.peak), _SOIL), max(fastest, _BEDROCK)
        else:
            slowest = max(slowest, _WATER)
        return [_rounded(slowest), _rounded(fastest)]


def first_guesses(
    survey: Survey, kind: object = None, acoustic: bool = False, marine: bool = True
) -> dict[str, Any]:
    """The tables other than [data]. `kind` is the kind of model, if the user has chosen one.

    `acoustic` rules out a soil, and without `marine` a survey at sea gets no water, density or Q.
    """
    shots = np.linspace(0, len(survey.sources) - 1, _MOST_SHOTS).round()
    some = survey.select((survey.offsets > 0) & np.isin(survey.shot, shots))
    if len(some.traces) < 2:
        raise InputError("A scenario needs traces at two or more offsets. Check `fwi inspect`.")
    speeds, period = _seen_in(some)
    if kind in SOIL_KINDS or (kind is None and speeds.on_land and not acoustic):
        waves, recognised = ground_roll(some)
        if recognised or kind in SOIL_KINDS:
            return _soil(waves)
    if marine and not speeds.on_land and (sea := find_sea(some, speeds.near, speeds.peak, period)):
        return _marine(survey, kind, speeds, sea)
    return _acoustic(survey, kind, speeds, period)


def _marine(survey: Survey, kind: object, speeds: _Speeds, sea: Sea) -> dict[str, Any]:
    """Flat layers unless the user says otherwise, as they are by far the quickest."""
    period = dominant_period(survey)
    flat = kind in (None, "layers")
    # Reflections tell velocity from depth down to about a third of the longest offset.
    rock = survey.offsets.max() / 3
    water: Any = [round(sea.shallowest, 2), round(sea.deepest, 2)]
    if sea.shallowest < sea.likely < sea.deepest:
        water = [_rounded(sea.shallowest), _rounded(sea.deepest)]
    if kind == "pixels" or sea.shallowest == sea.deepest:
        water = round(sea.likely, 1)
    depth = _rounded(max(sea.likely + rock, 1.2 * sea.deepest))
    shape = {"kind": "smooth", "depth": depth, "rows": 4, "columns": min(len(survey.sources), 3)}
    if flat:
        ranges = [[_rounded(sea.likely + rock * end) for end in pair] for pair in _INTERFACES]
        shape = {"kind": "layers", "interfaces": ranges, "depth": depth}
    return {
        "physics": {
            "free_surface": True,
            "source": "pressure",
            "receivers": "hydrophone",
            "spreading": "point",
        },
        "source": {"estimate": "shared"},
        "model": shape
        | {
            "bounds": [_SEDIMENT[0], max(speeds.bounds[1], _SEDIMENT[1])],
            "water": {"depth": water, "velocity": _rounded(WATER_VELOCITY)},
            "density": "gardner",
            "q": _USUAL_Q if kind == "pixels" else list(_SEDIMENT_Q),
            "reference_frequency": _rounded(1 / period),
        },
        # An image would bend itself to suit the nearest traces, which are far the strongest.
        "misfit": {"kind": "least-squares" if flat else "trace-normalised"},
        "solver": {"kind": "layered" if flat else "grid"},
        "search": {"rounds": 4},
    }


def _soil(waves: SurfaceWaves) -> dict[str, Any]:
    slowest, fastest = np.multiply(waves.velocity, _AROUND_ROLL)
    usual = waves.low <= REFERENCE_FREQUENCY <= waves.high
    middle = _rounded(np.sqrt(waves.low * waves.high))
    return {
        "physics": {"source": "force", "receivers": "geophone", "spreading": "point"},
        "model": {
            "kind": "soil",
            "bounds": [_rounded(max(slowest, _MUD)), _rounded(max(fastest, _ROCK_SHEAR))],
            "layers": [1, 7],
            "water_table": True,
            "reference_frequency": REFERENCE_FREQUENCY if usual else middle,
        },
    }


def _acoustic(survey: Survey, kind: object, speeds: _Speeds, period: float) -> dict[str, Any]:
    deepest = max(survey.sources[:, 1].max(), survey.receivers[:, 1].max())
    # First arrivals turn at about a fifth of their offset.
    depth = _rounded(max(survey.offsets.max() / 5, 1.2 * deepest))
    buried = bool(survey.sources[:, 1].all() and survey.receivers[:, 1].all())
    if speeds.on_land:
        physics = {"free_surface": True, "source": "force", "receivers": "geophone"}
        misfit = {
            "kind": "trace-normalised",
            "early_arrivals": _rounded(_KEPT_PERIODS * period),
            "high_cut": _rounded(min(1.25 / period, 0.4 / survey.time.step)),
        }
    else:
        physics = {"free_surface": buried, "source": "pressure", "receivers": "hydrophone"}
        misfit = {"kind": "least-squares"}
    if kind == "layers" or (kind is None and speeds.on_land):
        model = {"kind": "layers", "interfaces": [[_rounded(depth / 20), depth]], "dipping": False}
    else:
        columns = min(len(survey.sources), 3)
        model = {"kind": "smooth", "depth": depth, "rows": 4, "columns": columns}
    return {
        "physics": physics,
        "source": {"estimate": "shared"},
        "model": model | {"bounds": speeds.bounds},
        "misfit": misfit,
        "search": {"rounds": 4},
    }


def _seen_in(survey: Survey) -> tuple[_Speeds, float]:
    """The speeds, and the first arrivals' period."""
    arrivals, offsets = find_arrivals(survey, dominant_period(survey)), survey.offsets
    near, far = (_velocity(offsets, arrivals.times, part) for part in (_NEAR, _FAR))
    peaks = survey.time.times[np.argmax(np.abs(survey.traces), axis=1)]
    return _Speeds(near, far, _velocity(offsets, peaks, _ALL)), arrivals.period


def _velocity(offsets: NDArray, times: NDArray, part: tuple[float, float]) -> float:
    first, last = np.quantile(offsets, part)
    chosen = (offsets >= first) & (offsets <= last)
    slowness, _ = line(offsets[chosen], times[chosen])
    if slowness <= 0:
        slowness = max(times.max(), 1e-9) / offsets.max()
    return float(np.clip(1 / slowness, *_BELIEVABLE))


def _rounded(value: float) -> float:
    """To two digits, which is all that a guess deserves."""
    short = float(f"{value:.2g}")
    return int(short) if short.is_integer() else short
