"""Shot gathers on a 2-D line, as plain arrays."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fwi.display import Outline, Outlined


@dataclass(frozen=True)
class TimeAxis:
    """Evenly spaced samples, in seconds since the shot was fired."""

    start: float
    step: float
    count: int

    @property
    def times(self) -> NDArray:
        return self.start + self.step * np.arange(self.count)

    @property
    def end(self) -> float:
        return self.start + self.step * (self.count - 1)


@dataclass(frozen=True, eq=False, repr=False)
class Survey(Outlined):
    """Traces with their geometry, sorted by shot and then along the line.

    Positions are (x, depth) in metres, with depth positive downward.
    """

    sources: NDArray
    """The position of each shot's source, stored (shots, 2)."""
    receivers: NDArray
    """The position of each trace's receiver, stored (traces, 2)."""
    shot: NDArray
    """The row of `sources` that each trace belongs to. It rises, and skips no row."""
    traces: NDArray
    """The samples as float32, stored (traces, samples)."""
    time: TimeAxis
    recorded: NDArray | None = None
    """(traces, 2) first and last time really recorded, where some traces are padded with zeros."""
    floating: bool = False
    """True when x was measured from the first station because map coordinates had no origin."""
    notes: tuple[str, ...] = ()
    """What the reader did or assumed, for the user to check."""
    warnings: tuple[str, ...] = ()
    """What may well be wrong with the data or their reading, each with its fix."""
    shot_name: NDArray | None = None
    """(traces,) what `data.delays`, `data.drop_shots` and the like call each trace's shot.

    None unless read from files. One gather has several names if several records make it up.
    """
    channel: NDArray | None = None
    """(traces,) the number by which `data.drop_channels` and `data.flip_channels` pick each."""
    surface: NDArray | None = None
    """(places, 2) x and elevation of the ground, where it is uneven but was taken to be flat."""

    @property
    def offsets(self) -> NDArray:
        """Distance from each trace's source to its receiver."""
        return np.linalg.norm(self.receivers - self.sources[self.shot], axis=1)

    @property
    def gathers(self) -> list[slice]:
        """The rows of each shot."""
        edges = np.searchsorted(self.shot, np.arange(len(self.sources) + 1))
        return [slice(int(first), int(last)) for first, last in pairwise(edges)]

    def select(self, keep: NDArray) -> "Survey":
        """The traces where `keep` is true; shots left without traces are dropped."""
        shots, shot = np.unique(self.shot[keep], return_inverse=True)
        return replace(
            self,
            sources=self.sources[shots],
            receivers=self.receivers[keep],
            shot=shot,
            traces=self.traces[keep],
            recorded=None if self.recorded is None else self.recorded[keep],
            shot_name=None if self.shot_name is None else self.shot_name[keep],
            channel=None if self.channel is None else self.channel[keep],
        )

    def _outline(self) -> Outline:
        def span(points: NDArray) -> str:
            (left, top), (right, bottom) = points.min(axis=0), points.max(axis=0)
            return f"x {left:g} to {right:g} m, depth {top:g} to {bottom:g} m"

        time = self.time
        title = f"Survey of {len(self.sources)} shots, {len(self.traces)} traces"
        if not len(self.traces):
            return Outline(title)
        rows = [
            ("time", f"{time.start:g} to {time.end:g} s, {time.count} samples of {time.step:g} s"),
            ("sources", span(self.sources)),
            ("receivers", span(self.receivers)),
            *(("warning", warning) for warning in self.warnings),
            *(("note", note) for note in self.notes),
        ]
        return Outline(title, rows)
