"""The plain data that any inversion hands on: its history, what it explains, and its verdict."""

from dataclasses import dataclass

from numpy.typing import NDArray

from fwi.model.image import VelocityImage


@dataclass(frozen=True, eq=False)
class Stage:
    """The iterates of one part of a method. Misfits compare only within a stage."""

    name: str
    frequency: float
    """The top of the band that was fitted, in Hz."""
    iterates: NDArray
    """(steps, unknowns). It has no columns if the stage's unknowns are not the result's own."""
    misfit: NDArray
    noise: NDArray
    """AdaVar's sigma at each step, or 0 for a step without noise."""
    solves: NDArray
    """The wave solves that the whole run had used by each step."""
    seconds: NDArray
    """The wall time that the whole run had used by each step."""
    image: VelocityImage | None = None
    """The stage's best model, which is kept where `iterates` has no columns."""

    def __repr__(self) -> str:
        return f"<Stage {self.name!r}: {len(self.misfit)} steps, up to {self.frequency:g} Hz>"


@dataclass(frozen=True)
class TermFit:
    """How one term of the objective stands at the answer.

    The last three are fractions of the energy of the term's data, so a prior has none of them.
    """

    name: str
    weight: float
    misfit: float
    """The squared norm of the term's residual, before its weight."""
    explained: float | None = None
    held_out: float | None = None
    noise: float | None = None


@dataclass(frozen=True, eq=False)
class Explained:
    """Fractions of the data's energy, 1 - |fit - data|^2 / |data|^2, as the data were compared.

    Where several data sets are fitted, `overall` and `held_out` are their means under the terms'
    weights. The fractions by shot, band and offset are those of the first.
    """

    overall: float
    by_shot: NDArray
    band_edges: NDArray
    """The edges of the bands of `by_band`, in Hz."""
    by_band: NDArray
    offset_edges: NDArray
    by_offset: NDArray
    held_out: float | None = None
    """What is explained of shots, or receivers, that took no part in the fit that predicts them."""
    half_space: float | None = None
    """What the best uniform ground explains."""
    repeatable: float | None = None
    """The fraction of stacked blows that repeats, which no model can be expected to exceed."""
    held_out_flat: float | None = None
    """What a section's flat layers explain of the shots of `held_out`."""
    left_out: tuple[int, ...] = ()
    """The shots that a section held out of every fit, as rows of the survey's sources."""
    terms: tuple[TermFit, ...] = ()
    """The objective term by term, data first. Run files before format 3 have none."""


@dataclass(frozen=True)
class Verdict:
    """Whether the data were fitted, in plain words, and what to beware of."""

    fitted: bool
    summary: str
    unconstrained: tuple[str, ...] = ()
    on_bound: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    largely_explained: bool = False
    """The middle grade: the data are not fitted, but most are explained, and predicted too."""

    @property
    def grade(self) -> str:
        if self.fitted:
            return "fitted"
        return "largely explained" if self.largely_explained else "not fitted"
