"""How long, and from where, a method searches."""

from dataclasses import dataclass

from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Plan:
    start: NDArray
    start_given: bool
    """Whether the user chose `start`. Only then does `staged` try it."""
    iterations: int
    rounds: int
    walkers: int
