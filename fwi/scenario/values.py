"""The kinds of value that several tables of a scenario share."""

from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field

REFERENCE_FREQUENCY = 30.0
"""Velocities hold at this frequency, in Hz, unless a scenario says otherwise."""
WATER_VELOCITY = 1500.0
_SLOWEST = 20
_FASTEST = 30_000


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _plausible(velocity: float) -> float:
    if 0 < velocity < _SLOWEST:
        raise ValueError(
            f"{velocity:g} looks like km/s. Velocities are in m/s: write {1000 * velocity:g}."
        )
    if not _SLOWEST <= velocity <= _FASTEST:
        raise ValueError(f"{velocity:g} is not between {_SLOWEST} and {_FASTEST} m/s. Use m/s.")
    return velocity


def rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[0] > pair[1]:
        raise ValueError(f"[{pair[0]:g}, {pair[1]:g}] runs backward. Put the lower value first.")
    return pair


def known_or_range(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value, value]


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _listed_pairs(value: Any) -> Any:
    single = isinstance(value, list | tuple) and value and not isinstance(value[0], list | tuple)
    return [value] if single else value


Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Count = Annotated[int, Field(gt=0)]
Velocity = Annotated[float, AfterValidator(_plausible)]
Range = Annotated[tuple[float, float], AfterValidator(rising)]
VelocityRange = Annotated[tuple[Velocity, Velocity], AfterValidator(rising)]
OneOrMore = BeforeValidator(_listed)
"""Lets a single value stand for a list of one."""
Bounds = Annotated[list[VelocityRange], BeforeValidator(_listed_pairs), Field(min_length=1)]
_Number = TypeVar("_Number")
KnownOrRange = Annotated[
    tuple[_Number, _Number], BeforeValidator(known_or_range), AfterValidator(rising)
]
