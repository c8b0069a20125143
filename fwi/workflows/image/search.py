"""`staged` for an image: several starts, then multiscale pixels under a choice of prior.

Some shots are held out until the last cycle. They choose among the starts and among the priors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity, ShotChoice
from fwi.inversion.objective.problem import Problem
from fwi.inversion.optimise.multiscale import Scale, low_bands, multiscale
from fwi.inversion.plan import Plan
from fwi.model.image import VelocityImage
from fwi.survey.band import Band
from fwi.workflows.image.descent import Image, PixelDescent, Settings
from fwi.workflows.image.grid import on_pixels, pixel_grid
from fwi.workflows.image.layered_start import LayerSearch
from fwi.workflows.image.prior import POWERS, Kind
from fwi.workflows.image.smooth_start import known_wavelet, smooth_start
from fwi.workflows.pixels import held_out_shots

_FIRST_FRACTION = 0.01
_LAYERS_FRACTION = 0.03
"""The lowest band of the pixels, and that of the layers, hold these fractions of the energy."""
_BAND_RATIO = 1.6
_LAYERS_TOLERANCE = 0.1
_TRIAL_CYCLES = (0.3, 0.5, 1.0)
"""Each start is tried by cycles of these lengths. They are short while the image changes fast."""
_CYCLES = 2
"""Each band gets so many cycles, and so does each prior that is tried."""
_PRIOR_BAND = 1
_TIE = 1.03
"""Misfits within this factor of the least are a tie, which noise or the mesh could decide."""
_SHOTS_PER_HELD_OUT = 8
_FEWEST_SHOTS = 4
"""A survey with fewer shots cannot spare one, so the shots that are fitted choose."""


@dataclass(frozen=True, eq=False)
class FoundImage:
    descent: PixelDescent
    """The descent that fitted every shot."""
    image: Image
    held_out: tuple[int, ...] = ()
    before_held_out: Image | None = None
    """The image before the held-out shots were added."""
    rivals: Sequence[Image] = ()
    """The images that each prior gave in an early band."""


def find_image(
    session: Session,
    plan: Plan,
    rng: np.random.Generator,
    settings: Settings,
    given: VelocityImage | None,
) -> FoundImage:
    survey = session.problem.shots.survey
    count = len(survey.sources)
    held_out = held_out_shots(survey, _SHOTS_PER_HELD_OUT) if count >= _FEWEST_SHOTS else ()
    kept = tuple(shot for shot in range(count) if shot not in held_out)
    starts = {"the start": given} if given else _starts(session, plan, rng, kept, settings.starts)
    pixels = pixel_grid(session.problem, starts.values())
    descent = PixelDescent(session, pixels, settings, kept, rng)

    tried = [_tried(descent, name, start) for name, start in starts.items()]
    judges = held_out or kept
    image = _best_of(descent, tried, judges)
    rivals: list[Image] = []

    def choose_prior(image: Image) -> Image:
        # The band needs them all, even if the user has chosen one.
        rivals.extend(_under_prior(descent, image, kind) for kind in POWERS)
        if settings.prior == "auto":
            return _best_of(descent, rivals, judges)
        return rivals[list(POWERS).index(settings.prior)]

    image = through_bands(descent, image, choose_prior)
    descent = replace(descent, shots=None)
    final = descent.cycle("pixels, every shot", image)
    return FoundImage(descent, final, held_out, image, rivals)


def lowest_band(problem: Problem) -> Band:
    return low_bands(problem, _FIRST_FRACTION)[problem.shots.name]


def through_bands(
    descent: PixelDescent, image: Image, choose_prior: Callable[[Image], Image] | None = None
) -> Image:
    """The prior is chosen in an early band, where cycles are cheap and it shapes the most."""
    problem = descent.session.problem

    def fit(scale: Scale, image: Image) -> Image:
        image = image.in_band(scale.bands[problem.shots.name])
        for _ in range(_CYCLES):
            image = descent.cycle("pixels", image)
        if choose_prior and scale.number == min(_PRIOR_BAND, scale.number + scale.remaining):
            image = choose_prior(image)
        return image

    return multiscale(problem, {problem.shots.name: image.band}, _BAND_RATIO, fit, image)


def _starts(
    session: Session,
    plan: Plan,
    rng: np.random.Generator,
    kept: tuple[int, ...],
    names: tuple[str, ...],
) -> dict[str, VelocityImage]:
    problem = session.problem
    selection = replace(known_wavelet(session, plan, rng), shots=kept)
    fidelity = Fidelity(
        tolerance=_LAYERS_TOLERANCE,
        bands=low_bands(problem, _LAYERS_FRACTION),
        shots=ShotChoice(encoding=int(rng.integers(2**31)), most=2),
        balanced=True,
    )
    search = LayerSearch(session, problem.selected(selection), fidelity, plan.walkers, rng)
    uniform = search.uniform()
    makers = {
        "flat layers": lambda: search.image(search.layers(uniform, bent=False)),
        "bent layers": lambda: search.image(search.layers(uniform, bent=True)),
        "smooth nodes": lambda: problem.model.image(smooth_start(session, plan, rng, selection)),
    }
    return {name: makers[name]() for name in names}


def _tried(descent: PixelDescent, name: str, start: VelocityImage) -> Image:
    image = Image(on_pixels(descent.pixels, start), lowest_band(descent.session.problem))
    for length in _TRIAL_CYCLES:
        # The image changes so much that its Hessian is soon out of date.
        image = descent.cycle(f"pixels from {name}", replace(image, of_rows=None), length=length)
    return image


def _under_prior(descent: PixelDescent, image: Image, kind: Kind) -> Image:
    for _ in range(_CYCLES):
        image = descent.cycle(f"pixels, {kind}", image, kind)
    return image


def _best_of(descent: PixelDescent, images: list[Image], shots: tuple[int, ...]) -> Image:
    """The image that best predicts those shots, with all of them on the finest of their meshes.

    Of those that tie, the first is taken.
    """
    if len(images) == 1:
        return images[0]
    finest = max(image.refinements for image in images)
    scores = [descent.fit(replace(image, refinements=finest), shots).misfit for image in images]
    return images[int(np.argmax(np.array(scores) <= _TIE * min(scores)))]
