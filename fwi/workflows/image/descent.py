"""Fitting an image's pixels in one band, in cycles of L-BFGS.

Each cycle first looks at the image so far. From that it takes the dips of the beds, the wavelet,
the mesh, and the prior's weight. The weight follows the misfit down, as in the multiplicative
regularisation of van den Berg and Abubakar (2001).
"""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.evaluator import Fit
from fwi.inversion.objective.fidelity import Fidelity, ShotChoice
from fwi.inversion.objective.terms import Objective
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.objective.waveforms.term import only_term, reselected
from fwi.inversion.optimise.lbfgs import lbfgs
from fwi.model.pixels import Pixels
from fwi.survey.band import Band
from fwi.workflows.image.grid import slowest_in
from fwi.workflows.image.hessian import Preconditioned, row_hessian
from fwi.workflows.image.prior import Kind, PixelPrior, find_dips
from fwi.workflows.image.residual import effective_misfit
from fwi.workflows.image.wavelet import nearest_traces, with_wavelet_known

_PRIOR_FRACTION = 0.6
"""The prior is weighted to cost about this fraction of the misfit."""
_FAR_MISFIT = 3e-3
_FAR_POWER = 0.3
"""Above that misfit the fraction falls as this power of it, or a start could never leave."""
_STEP_SMOOTHING = 400.0
"""The preconditioner counts the prior so many times over, since the data's Hessian by rows
overstates their curvature for all that changes along the line."""
_FEWEST_GRADIENTS = 4
"""With fewer, a cycle ends before L-BFGS has learnt how long a step to take."""
_FIRST_STEP = 0.1
TOLERANCE = 0.1
_ROOM_BELOW = 0.9
"""The coarsest mesh meets that tolerance down to this fraction of the image's slowest velocity."""
_REFINEMENT = 0.8
_MOST_REFINEMENTS = 5
_FINEST_MESH = 1.1
"""No mesh is refined once its cells are under so many pixels wide."""
_SETTLED = 0.15
"""A mesh is refined while that changes the residual by this fraction of the effective misfit."""
_SHOTS_PER_SUPERSHOT = 4
_FEWEST_SUPERSHOTS = 4
_WAVELET_FROM_NEAR = 0.1
"""Above this misfit the far traces are too poorly explained to tell the wavelet's strength."""


@dataclass(frozen=True)
class Settings:
    """The user's settings, and then the ingredients that the benchmarks leave out one at a time."""

    iterations: int
    """The gradients in one cycle."""
    smoothing: float = 1.0
    prior: Kind | Literal["auto"] = "auto"
    prior_weight: float = 1.0
    starts: tuple[str, ...] = ("bent layers", "smooth nodes", "flat layers")
    balanced: bool = True
    refined: bool = True
    follows_dips: bool = True

    @property
    def first_prior(self) -> Kind:
        return "total-variation" if self.prior == "auto" else self.prior


@dataclass(frozen=True, eq=False)
class Image:
    """Velocities at the pixels, and what their last cycle learnt."""

    velocity: NDArray
    band: Band
    refinements: int = 0
    misfit: float = np.inf
    """The effective misfit when that cycle began."""
    prior: PixelPrior | None = None
    of_rows: NDArray | None = field(default=None, repr=False)
    """The data's Hessian by rows in that band, if it has been computed."""

    def in_band(self, band: Band) -> "Image":
        return self if band == self.band else replace(self, band=band, refinements=0, of_rows=None)


@dataclass(frozen=True, eq=False)
class PixelDescent:
    session: Session
    pixels: Pixels
    settings: Settings
    shots: tuple[int, ...] | None
    """The shots that are fitted, or None for all."""
    rng: np.random.Generator

    def cycle(
        self, name: str, image: Image, kind: Kind | None = None, length: float = 1.0
    ) -> Image:
        """`length` multiplies the number of gradients."""
        session, settings = self.session, self.settings
        kind = kind or (image.prior.kind if image.prior else settings.first_prior)
        seed = int(self.rng.integers(2**31))
        image, objective = self.settled(image, seed)
        evaluator = ParallelEvaluator(session, objective)
        values = image.velocity.ravel()
        misfit = effective_misfit(evaluator.fit(values))
        of_rows = image.of_rows
        if of_rows is None:
            of_rows = row_hessian(session, objective, image.velocity, seed)
        prior = self._prior(image.velocity, kind, of_rows, misfit)
        of_prior = _STEP_SMOOTHING * settings.smoothing**2 * prior.hessian(values)
        variables = Preconditioned(image.velocity, self.pixels.bounds[0], of_rows, of_prior)
        relief = min(1, _FAR_MISFIT / misfit) ** _FAR_POWER
        prior = replace(prior, weight=settings.prior_weight * relief * prior.weight)
        regularised = ParallelEvaluator(session, objective.plus(prior))
        gradients = max(round(length * settings.iterations), _FEWEST_GRADIENTS)
        values = lbfgs(regularised, name, variables, gradients, exact=True, first_step=_FIRST_STEP)
        velocity = values.reshape(image.velocity.shape)
        return replace(image, velocity=velocity, misfit=misfit, prior=prior, of_rows=of_rows)

    def fit(self, image: Image, shots: tuple[int, ...] | None) -> Fit:
        """Those shots, each on its own, as the cycles weigh them."""
        objective = self.objective(image, ShotChoice())
        wavelet = self._wavelet(image, objective)
        chosen = reselected(objective, replace(wavelet, shots=shots))
        return ParallelEvaluator(self.session, chosen).fit(image.velocity.ravel())

    def objective(self, image: Image, shots: ShotChoice) -> Objective:
        problem = self.session.problem
        slowest = _ROOM_BELOW * slowest_in(self.pixels, image.velocity)
        fidelity = Fidelity(
            slowest=max(slowest, problem.model.slowest()),
            tolerance=TOLERANCE,
            spacing_factor=_REFINEMENT**image.refinements,
            near=image.velocity.ravel(),
            bands={problem.shots.name: image.band},
            shots=shots,
            balanced=self.settings.balanced,
        )
        return problem.objective(fidelity, self.pixels)

    def settled(self, image: Image, seed: int) -> tuple[Image, Objective]:
        """The image on a mesh whose own error is small beside its misfit, and its objective."""
        count = len(self.shots or self.session.problem.shots.survey.sources)
        supershots = max(round(count / _SHOTS_PER_SUPERSHOT), _FEWEST_SUPERSHOTS)
        shots = ShotChoice(encoding=seed, fewest=supershots)
        selection = replace(self._wavelet(image, self.objective(image, shots)), shots=self.shots)
        values = image.velocity.ravel()

        def one_solve(image: Image) -> Fit:
            objective = reselected(self.objective(image, ShotChoice(seed, most=1)), selection)
            return ParallelEvaluator(self.session, objective).fit(values)

        coarse = one_solve(image)
        cell = self.pixels.z[1] - self.pixels.z[0]
        while self.settings.refined and image.refinements < _MOST_REFINEMENTS:
            if only_term(coarse.evaluator.objective).resolution < _FINEST_MESH * cell:
                break
            finer = replace(image, refinements=image.refinements + 1)
            fine = one_solve(finer)
            change = _residual(fine) - _residual(coarse)
            if change @ change < _SETTLED * effective_misfit(fine):
                break
            image, coarse = finer, fine
        return image, reselected(self.objective(image, shots), selection)

    def _wavelet(self, image: Image, objective: Objective) -> Selection:
        """With a shared wavelet held fixed, a gradient takes two solves, not three."""
        problem = self.session.problem
        if problem.shots.estimation is None or problem.shots.estimation.per_shot:
            return Selection()
        shown = nearest_traces(problem) if image.misfit > _WAVELET_FROM_NEAR else Selection()
        term = replace(only_term(objective), selection=replace(shown, shots=self.shots))
        evaluator = ParallelEvaluator(self.session, Objective((replace(term, balanced=False),)))
        return with_wavelet_known(evaluator, image.velocity.ravel())

    def _prior(self, velocity: NDArray, kind: Kind, of_rows: NDArray, misfit: float) -> PixelPrior:
        sensitivity = of_rows.diagonal()
        trust = np.minimum(sensitivity / (np.median(sensitivity) or 1.0), 1)[:, None]
        dips = find_dips(velocity, trust)
        prior = PixelPrior(1.0, kind, dips if self.settings.follows_dips else np.zeros_like(dips))
        size = prior.value(self.pixels, velocity.ravel()) + prior.usual_size
        return replace(prior, weight=_PRIOR_FRACTION * misfit / size)


def _residual(fit: Fit) -> NDArray:
    return fit.evaluator.residual_of(fit.values, fit.predicted).astype(float)
