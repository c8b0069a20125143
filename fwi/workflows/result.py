"""What an inversion returns and a run file stores: plain data only."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from fwi.display import Outline, Outlined
from fwi.inversion.outcome import Explained, Stage, Verdict
from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.survey.gathers import Survey
from fwi.survey.wavelets import Wavelet
from fwi.wave.interface import Wavefield

if TYPE_CHECKING:
    from fwi.workflows.soil.ensemble import Ensemble

RESOLVED = 0.5
"""An image counts as resolved where its mask is this or more."""
_MOSTLY = 0.8
"""A column holds where this fraction of its nodes is resolved, since interfaces never are."""


@dataclass(frozen=True, eq=False)
class DataFit:
    """Observed and fitted traces as they were compared: filtered, muted and weighted alike."""

    observed: Survey
    fitted: NDArray
    wavelets: tuple[Wavelet, ...] = ()
    """The estimated sources: one for all shots, one for each, or none if the source was given."""


@dataclass(frozen=True, eq=False)
class Slices:
    """The misfit along each unknown through the solution. Both arrays are (unknowns, points)."""

    values: NDArray
    misfit: NDArray
    frequency: float
    """The top of the band on which the slices were computed, in Hz."""


@dataclass(frozen=True, eq=False)
class Modes:
    """The Rayleigh modes of the answer's layers."""

    frequencies: NDArray
    velocities: NDArray
    """(modes, frequencies) phase velocities, the fundamental first. NaN where one would leak."""


@dataclass(frozen=True, eq=False, repr=False)
class Result(Outlined):
    """One method's answer for one seed. The optional parts are None until it has finished.

    An image or a section has no named unknowns. Its answer is `image`, which for a section is Vs.
    """

    method: str
    seed: int
    finished: bool
    names: tuple[str, ...]
    units: tuple[str, ...]
    values: NDArray
    bounds: NDArray
    """The bounds are (unknowns, 2)."""
    misfit: float
    """2 |d - d_obs|^2 / |d_obs|^2; NaN before the first evaluation."""
    evaluations: int
    solves: int
    seconds: float
    stages: tuple[Stage, ...] = ()
    image: VelocityImage | None = None
    interval: NDArray | None = None
    """(unknowns, 2), 95%. It describes the minimum found, so trust it only with `fitted`."""
    verdict: Verdict | None = None
    fit: DataFit | None = None
    slices: Slices | None = None
    wavefield: Wavefield | None = None
    quantities: tuple[str, ...] = ()
    """What each unknown is: "vp", "vs", "depth", "thickness", "water table", "q" and so on."""
    layers: LayeredModel | None = None
    """The medium, if it is flat layers. A section has the flat soil that fits best."""
    explained: Explained | None = None
    ensemble: "Ensemble | None" = None
    modes: Modes | None = None
    mask: NDArray | None = None
    """It lies on the nodes of `image`, and runs from 0, where that cannot be trusted, to 1."""
    vp_image: VelocityImage | None = None
    """A section's Vp, on the nodes of `image`."""
    workflow: str = "parametric"
    """The name of the workflow that made this result. It alone decides how a result is shown."""
    velocity_low: NDArray | None = None
    velocity_high: NDArray | None = None
    """An image's 90% band, on the nodes of `image`."""

    @property
    def left_out(self) -> tuple[int, ...]:
        """The shots that a section was not fitted to, as rows of `fit.observed.sources`."""
        return self.explained.left_out if self.explained else ()

    @property
    def is_velocity(self) -> NDArray:
        return np.array([unit == "m/s" for unit in self.units], dtype=bool)

    @property
    def velocity(self) -> NDArray:
        """v1, v2, ... in m/s."""
        return self.values[self.is_velocity]

    @property
    def fitted(self) -> bool:
        return self.verdict is not None and self.verdict.fitted

    @property
    def state(self) -> str:
        """The verdict's grade, or "unfinished"."""
        if not self.finished:
            return "unfinished"
        return self.verdict.grade if self.verdict else "not fitted"

    def _outline(self) -> Outline:
        title = f"Result of {self.method}, seed {self.seed}: {self.state}"
        remarks = [f"Misfit {self.misfit:.3g}, {self.solves} wave solves, {self.seconds:.1f} s."]
        if not self.names and self.image is not None:  # With no table to show, it has an image.
            remarks.insert(0, f"{image_in_words(self.image, self.vp_image is not None)}.")
        if self.ensemble:
            remarks.append(f"Resolved to a depth of {self.ensemble.resolved_depth:.3g} m.")
        if self.verdict:
            remarks.append(self.verdict.summary)
        table = {
            "unknown": self.names,
            "value": [f"{value:.5g}" for value in self.values],
            "unit": [unit.strip("1") for unit in self.units],
        }
        if self.interval is not None:
            table["95% interval"] = [f"{low:.5g} to {high:.5g}" for low, high in self.interval]
        cells = list(zip(*table.values(), strict=False))
        return Outline(title, cells, list(table) if cells else (), remarks)


def resolved_depth(image: VelocityImage, mask: NDArray) -> float:
    """Find the depth to which an image holds, as the median over its columns.

    A column holds down to the deepest resolved node at which 4 nodes in 5, counted from the top,
    are resolved. So a thin gap does not end it, and a lone node far below does not extend it.
    """
    resolved = mask >= RESOLVED
    fraction = resolved.cumsum(axis=0) / np.arange(1, len(resolved) + 1)[:, None]
    holds = resolved & (fraction >= _MOSTLY)
    return float(np.median(np.where(holds, image.z[:, None], 0).max(axis=0, initial=0)))


def image_in_words(image: VelocityImage, shear: bool) -> str:
    rows, columns = image.velocity.shape
    low, high = image.velocity.min(), image.velocity.max()
    kind = "Section of Vs on" if shear else "Image of"
    return f"{kind} {rows} x {columns} nodes, {low:.0f} to {high:.0f} m/s"
