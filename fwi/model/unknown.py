"""One number that a search may vary."""

from dataclasses import dataclass
from typing import Literal

Quantity = Literal[
    "vp", "vs", "depth", "thickness", "water depth", "water table", "q", "poisson", "density"
]

_UNITS: dict[Quantity, str] = {
    "vp": "m/s",
    "vs": "m/s",
    "depth": "m",
    "thickness": "m",
    "water depth": "m",
    "water table": "m",
    "q": "1",
    "poisson": "1",
    "density": "kg/m3",
}
VELOCITIES = ("vp", "vs")


@dataclass(frozen=True)
class Unknown:
    name: str
    quantity: Quantity
    low: float
    high: float
    """Equal bounds fix the unknown at that value."""
    logarithmic: bool = False
    """Whether equal ratios count alike, and not equal differences."""

    @property
    def unit(self) -> str:
        return _UNITS[self.quantity]
