"""What people do today, on the three finite-element benchmarks: pick a curve, and invert it.

The picks are the peaks of the dispersion image. They are all taken for the fundamental mode, or
are labelled from the true model, as an ideal analyst would. The curves are disba's, and the search
is differential evolution, polished by least squares. It is told the true number of layers and
their density. Needs `pip install disba`.
"""

import time
from dataclasses import dataclass

import numpy as np
from disba import DispersionError, surf96
from scipy.optimize import OptimizeResult, differential_evolution, least_squares
from soils import REFERENCE_FREQUENCY
from surveys import reference_file, row
from threadpoolctl import threadpool_limits

from fwi.io.seismic import read_survey
from fwi.model.layered import LayeredModel
from fwi.report.soil.scoring import vs_error
from fwi.survey.dispersion import dispersion_images
from fwi.survey.gathers import Survey

TRUE_VS = {1: (80, 120, 180, 360), 2: (180, 120, 180, 360), 3: (80, 180, 120, 360)}
TRUE_TOP, TRUE_VP, DENSITY = (0, 2, 6, 14), (360, 1000, 1400, 1400), 1800.0
LAYERS, SEEDS, DEPTH, GOOD = 4, 10, 12, 3

FREQUENCIES, VELOCITIES = np.geomspace(5, 60, 30), np.geomspace(50, 600, 1200)
LEAST_COHERENCE, MOST_SCATTER = 0.5, 0.03
"""A pick needs a clear peak, on which at least two of the three shots agree this closely."""
ALIAS_MARGIN = 1.1
MODES, FARTHEST_FROM_A_MODE = 4, 0.03
"""The ideal analyst drops a pick that lies on no mode, as where two of them blur together."""
VP_OVER_VS = (1.5, 12.0)
PICK_ERROR = 0.01
"""Residuals beyond this fraction count as their size and not its square, so outliers pull less."""
ROOT_STEP = 2.0
"""In m/s. disba's own 5 m/s steps over pairs of modes in soil this slow."""
POPULATION, GENERATIONS = 4, 30
DESCENTS, FIRST_STEPS, LAST_STEPS = 16, 25, 100
"""Evolution alone converges slowly here, so least squares goes on from its best members."""
DIFFERENCE = 3e-4
"""Well above the precision of disba's roots."""
KM = 1000
PHASE, DUNKIN_RAYLEIGH = 0, 2


@dataclass(frozen=True, eq=False)
class Picks:
    """By falling frequency."""

    frequency: np.ndarray
    velocity: np.ndarray
    mode: np.ndarray


def soil(top: np.ndarray, vp: np.ndarray, vs: np.ndarray) -> LayeredModel:
    same = np.ones(LAYERS)
    return LayeredModel(
        top * same, vp * same, vs * same, DENSITY * same, np.inf * same, REFERENCE_FREQUENCY
    )


def curve(
    ground: LayeredModel, frequency: np.ndarray, mode: int, step: float = ROOT_STEP
) -> np.ndarray:
    """Phase velocities. Below its cut-off, a mode is given the half-space's Vs, where it ends."""
    thickness = np.append(ground.top[1:] - ground.top[:-1], 0)
    layers = np.array([thickness, ground.vp, ground.vs, ground.density]) / KM
    try:
        velocity = KM * surf96(1 / frequency, *layers, mode, PHASE, DUNKIN_RAYLEIGH, step / KM)
    except DispersionError:
        velocity = np.zeros(len(frequency))
    return np.where(velocity > 0, velocity, ground.vs[-1])


def pick(survey: Survey) -> Picks:
    """The peaks that are clear, repeatable, unaliased and outside the near field."""
    spacing = np.median(np.abs(np.diff(survey.receivers[:, 0])))
    unaliased = VELOCITIES[:, None] / FREQUENCIES > spacing
    images = dispersion_images(survey, FREQUENCIES, VELOCITIES) * unaliased
    peaks = VELOCITIES[images.argmax(axis=1)]
    velocity = np.median(peaks, axis=0)
    agreeing = (np.abs(peaks / velocity - 1) < MOST_SCATTER) & (
        images.max(axis=1) > LEAST_COHERENCE
    )
    # Waves longer than the distance to the middle of the spread have not yet become plane.
    far_field = velocity / FREQUENCIES < survey.offsets.mean()
    # Once the waves are as short as the spacing, the peaks at higher frequencies are their aliases.
    aliased = np.logical_or.accumulate(velocity / FREQUENCIES < ALIAS_MARGIN * spacing)
    kept = np.flatnonzero((agreeing.sum(axis=0) >= 2) & far_field & ~aliased)[::-1]
    return Picks(FREQUENCIES[kept], velocity[kept], np.zeros(len(kept), int))


def labelled(picks: Picks, truth: LayeredModel) -> Picks:
    modes = np.array([curve(truth, picks.frequency, mode, ROOT_STEP / 20) for mode in range(MODES)])
    apart = np.abs(modes / picks.velocity - 1)
    kept = apart.min(axis=0) < FARTHEST_FROM_A_MODE
    return Picks(picks.frequency[kept], picks.velocity[kept], apart.argmin(axis=0)[kept])


def residuals(ground: LayeredModel, picks: Picks) -> np.ndarray:
    predicted = np.empty(len(picks.mode))
    for mode in set(picks.mode.tolist()):
        own = picks.mode == mode
        predicted[own] = curve(ground, picks.frequency[own], mode)
    return predicted / picks.velocity - 1


def misfit(ground: LayeredModel, picks: Picks) -> float:
    """In percent: the RMS of small residuals."""
    softened = 2 * (np.hypot(1, residuals(ground, picks) / PICK_ERROR) - 1)
    return 100 * PICK_ERROR * float(np.sqrt(softened.mean()))


def bounds(picks: Picks) -> np.ndarray:
    """(2, unknowns) logarithms of thickness, Vs and Vp / Vs, by the usual rules of thumb."""
    wavelength = picks.velocity / picks.frequency
    thickness = (wavelength.min() / 3, wavelength.max() / 3)
    # The shortest waves feel the top layer, and no mode outruns the half-space.
    shallow, slowest, fastest = picks.velocity[0], picks.velocity.min(), picks.velocity.max()
    between = [(0.8 * slowest, 1.5 * fastest)] * (LAYERS - 2)
    vs = [(0.8 * shallow, 1.5 * shallow), *between, (fastest, 3 * fastest)]
    return np.log([thickness] * (LAYERS - 1) + vs + [VP_OVER_VS] * LAYERS).T


def ground_of(logs: np.ndarray) -> LayeredModel:
    values = np.exp(logs)
    vs, ratio = values[LAYERS - 1 :].reshape(2, LAYERS)
    return soil(np.append(0, values[: LAYERS - 1].cumsum()), ratio * vs, vs)


def invert(picks: Picks, seed: int) -> LayeredModel:
    low, high = bounds(picks)

    def ground(fractions: np.ndarray) -> LayeredModel:
        """Fractions run from 1 to 2, as SciPy's finite differences are relative."""
        return ground_of(low + (fractions - 1) * (high - low))

    def descend(fractions: np.ndarray, steps: int) -> OptimizeResult:
        return least_squares(
            lambda fractions: residuals(ground(fractions), picks),
            fractions,
            bounds=(1, 2),
            loss="soft_l1",
            f_scale=PICK_ERROR,
            diff_step=DIFFERENCE,
            max_nfev=steps,
        )

    searched = differential_evolution(
        lambda fractions: misfit(ground(fractions), picks),
        [(1, 2)] * len(low),
        strategy="rand1bin",
        popsize=POPULATION,
        maxiter=GENERATIONS,
        polish=False,
        rng=seed,
    )
    starts = searched.population[np.argsort(searched.population_energies)[:DESCENTS]]
    best = min((descend(start, FIRST_STEPS) for start in starts), key=lambda end: end.cost)
    return ground(descend(best.x, LAST_STEPS).x)


def main() -> None:
    row(
        "model",
        "picks",
        "count by mode",
        f"Vs error in the top {DEPTH} m, %, by seed",
        "median",
        f"under {GOOD}%",
        "error of the best fit",
        "misfit, %: best, median, of the truth",
        "CPU s per seed",
    )
    row(*["---"] * 9)
    for number, vs in TRUE_VS.items():
        truth = soil(np.array(TRUE_TOP), np.array(TRUE_VP), np.array(vs))
        automatic = pick(
            read_survey([reference_file(f"reference/layered-benchmarks/model_{number}")])
        )
        for name, picks in {"automatic": automatic, "labelled": labelled(automatic, truth)}.items():
            began = time.process_time()
            found = [invert(picks, seed) for seed in range(SEEDS)]
            seconds = (time.process_time() - began) / SEEDS
            errors = np.array([vs_error(ground, truth, DEPTH) for ground in found])
            misfits = [misfit(ground, picks) for ground in found]
            row(
                number,
                name,
                ", ".join(map(str, np.bincount(picks.mode))),
                " ".join(f"{error:.1f}" for error in errors),
                f"{np.median(errors):.1f}",
                f"{np.sum(errors < GOOD)} of {SEEDS}",
                f"{errors[np.argmin(misfits)]:.1f}",
                f"{min(misfits):.2f}, {np.median(misfits):.2f}, {misfit(truth, picks):.2f}",
                f"{seconds:.1f}",
            )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
