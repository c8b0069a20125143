"""The parts of the iteration, put together, and the presets."""

from dataclasses import asdict, dataclass, field
from typing import Any, Literal, Self

from adavar.coupling import LearntCoupling
from adavar.floor import RunningMinimum, WindowMinimum
from adavar.gradient import ExactGradient, SecantGradient
from adavar.variance import ContinuousVariance, StepVariance

_CHOICES: dict[str, tuple[type, ...]] = {
    "variance": (ContinuousVariance, StepVariance),
    "gradient": (SecantGradient, ExactGradient, type(None)),
    "floor": (RunningMinimum, WindowMinimum),
    "coupling": (LearntCoupling, type(None)),
}
_DEFAULT_VARIANCE = ContinuousVariance(scale=0.4, beta=2.0, eps=1.0, alpha=0.5)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """One variant of ``X[n+1] = X[n] - rate * G + sigma(gap) * zeta``, with zeta standard normal.

    Attributes:
        variance: how sigma follows from the gap ``(f - f_min)+``.
        gradient: where G comes from; None for no drift.
        floor: what stands in for ``f_min`` when that is not given.
        boundary: a step over an edge comes back in at the opposite edge, or is mirrored.
        rescale: measure x in edges of the box, and the gap as a fraction, at most 1, of the gap of
            a typical value (the median of the walker's first 21).
        from_best: start each step at the walker's best point, not at its latest.
        axis_share: the fraction of steps whose noise moves one unknown only, picked at random.
        coupling: learn the shape of the noise from the walk; None keeps it round.

    The last four are not in the paper, and its presets switch them off.
    """

    variance: ContinuousVariance | StepVariance = _DEFAULT_VARIANCE
    gradient: SecantGradient | ExactGradient | None = None
    floor: RunningMinimum | WindowMinimum = field(default_factory=RunningMinimum)
    boundary: Literal["periodic", "reflecting"] = "reflecting"
    rescale: bool = True
    from_best: bool = True
    axis_share: float = 0.6
    coupling: LearntCoupling | None = None

    def __post_init__(self) -> None:
        for name, kinds in _CHOICES.items():
            if not isinstance(getattr(self, name), kinds):
                wanted = " or ".join(kind.__name__.removesuffix("Type") for kind in kinds)
                raise TypeError(f"{name} must be {wanted}; got {getattr(self, name)!r}")
        if self.boundary not in ("periodic", "reflecting"):
            raise ValueError(f"boundary must be 'periodic' or 'reflecting'; got {self.boundary!r}")
        if not 0 <= self.axis_share <= 1:
            raise ValueError(f"axis_share must lie between 0 and 1; got {self.axis_share!r}")
        if self.coupling and (
            self.gradient or self.from_best or self.axis_share or not self.rescale
        ):
            raise ValueError(
                "coupling needs gradient=None, rescale=True, from_best=False and axis_share=0: "
                "derive your settings with dataclasses.replace(adavar.COUPLED, ...)"
            )

    def to_dict(self) -> dict[str, Any]:
        """Plain data, from which `from_dict` makes equal settings."""
        data = asdict(self)
        for name in _CHOICES:
            if data[name] is not None:
                data[name]["kind"] = type(getattr(self, name)).__name__
        if self.coupling is None:
            del data["coupling"]  # so that releases without the field can read the rest
        return data

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        parts = {name: _part(name, data[name]) for name in _CHOICES if data.get(name) is not None}
        return cls(**(data | parts))


def _part(name: str, data: dict[str, Any]) -> Any:
    arguments = dict(data)
    wanted = arguments.pop("kind", None)
    for kind in _CHOICES[name]:
        if kind.__name__ == wanted:
            return kind(**arguments)
    raise ValueError(f"unknown kind of {name}: {wanted!r}")


DEFAULT = Settings()

#: For unknowns that trade against each other: the steps learn the valley's direction and width.
COUPLED = Settings(
    variance=ContinuousVariance(scale=0.3, beta=1.0, eps=1.0, alpha=0.5),
    from_best=False,
    axis_share=0.0,
    coupling=LearntCoupling(),
)

#: The paper's two-dimensional experiments: ``sigma**2 = 2 (gap**2 + 1e-3 n**-0.6)``, no drift.
PAPER = Settings(
    variance=ContinuousVariance(),
    boundary="periodic",
    rescale=False,
    from_best=False,
    axis_share=0.0,
)

#: The paper's waveform inversion, for x in km/s: ``X - 0.05 G + 0.125 gap**3 zeta``.
PAPER_FWI = Settings(
    variance=ContinuousVariance(scale=0.125, beta=6.0, eps=0.0),
    gradient=SecantGradient(rate=0.05, window=2, gamma=0.5),
    boundary="periodic",
    rescale=False,
    from_best=False,
    axis_share=0.0,
)
