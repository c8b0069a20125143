"""Success rate against evaluations: AdaVar, CMA-ES, dual annealing, differential evolution.

No method is told f_min or given a gradient. One that ends early starts again until the budget is
spent, and every call of the function counts, those of local polishing too.
With --ingredients it takes the coupled steps apart instead, on rotated functions.
"""

import argparse
import contextlib
import itertools
import json
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import cma
import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import differential_evolution, dual_annealing, rosen
from scipy.stats import special_ortho_group

import adavar
from adavar import COUPLED, LearntCoupling

SOLVED_BELOW = 1e-3
Function = Callable[[np.ndarray], float]
Bounds = list[tuple[float, float]]
Method = Callable[..., object]  # of a function, its bounds and rng=


@dataclass(frozen=True)
class Problem:
    """A function whose minimum is 0 at z = 0, and half the edge of its usual box."""

    function: Function
    half_edge: float
    rotated: bool = False

    def instance(self, dimension: int, rng: np.random.Generator) -> tuple[Function, Bounds]:
        """The minimiser moves off centre by 20 to 60% of the half edge along every axis."""
        shift = self.half_edge * rng.uniform(0.2, 0.6, dimension) * rng.choice([-1, 1], dimension)
        turn = special_ortho_group.rvs(dimension, random_state=rng)
        axes = turn if self.rotated else np.eye(dimension)
        bounds = [(-self.half_edge, self.half_edge)] * dimension
        return lambda x: self.function(axes @ (x - shift)), bounds


def ripples(z: np.ndarray) -> float:
    return (0.3 * z @ z + len(z) - np.cos(4 * z).sum()) / (2.3455 * len(z))


def rastrigin(z: np.ndarray) -> float:
    return z @ z + 10 * (len(z) - np.cos(2 * np.pi * z).sum())


def ackley(z: np.ndarray) -> float:
    funnel = 20 * np.exp(-0.2 * np.sqrt(z @ z / len(z)))
    return 20 + np.e - funnel - np.exp(np.cos(2 * np.pi * z).sum() / len(z))


def griewank(z: np.ndarray) -> float:
    return 1 + z @ z / 4000 - np.cos(z / np.sqrt(np.arange(1, len(z) + 1))).prod()


def stretched(z: np.ndarray) -> np.ndarray:
    return z * np.geomspace(1, 30, len(z))


def schaffer(z: np.ndarray) -> float:
    radii = np.hypot(z[:-1], z[1:])
    return (np.sqrt(radii) * (1 + np.sin(50 * radii**0.2) ** 2)).mean() ** 2


PROBLEMS = {
    "paper": Problem(ripples, 2.0),
    "Rastrigin": Problem(rastrigin, 5.12),
    "Ackley": Problem(ackley, 32.768),
    "Griewank": Problem(griewank, 600.0),
    "rotated Rastrigin": Problem(rastrigin, 5.12, rotated=True),
    "rotated Ackley": Problem(ackley, 32.768, rotated=True),
}
ROTATED = {
    "Ackley": PROBLEMS["rotated Ackley"],
    "Rosenbrock": Problem(lambda z: rosen(z + 1), 2.5, rotated=True),
    # These three had no part in any tuning.
    "stretched Ackley": Problem(lambda z: ackley(stretched(z)), 5.0, rotated=True),
    "Schaffer": Problem(schaffer, 5.0, rotated=True),
    "powers": Problem(lambda z: np.sqrt((abs(z) ** np.linspace(2, 6, len(z))).sum()), 5.0, True),
}


def adavar_free_walk(fun: Function, bounds: Bounds, rng: np.random.Generator) -> None:
    """The paper's walk with its secant drift, rescaled and polished like the defaults."""
    variance = adavar.ContinuousVariance(scale=2**0.5 / 4)  # the paper's box has edges of 4
    walk = replace(
        adavar.PAPER,
        variance=variance,
        gradient=adavar.SecantGradient(rate=0.05 / 4**2),
        rescale=True,
    )
    adavar.minimize(fun, bounds, settings=walk, rng=rng)


def cma_es(fun: Function, bounds: Bounds, rng: np.random.Generator) -> None:
    """With restarts that double the population (IPOP), as advised for multimodal functions."""
    low, high = bounds[0]
    options = {"bounds": [low, high], "seed": int(rng.integers(1, 2**31)), "verbose": -9}
    # Converging far beyond the threshold of success would only delay the restart.
    options |= {"tolfun": SOLVED_BELOW / 100, "verb_log": 0}
    cma.fmin2(
        fun, lambda: rng.uniform(low, high, len(bounds)), (high - low) / 4, options, restarts=9
    )


def unpolished(settings: adavar.Settings = COUPLED, **changes: object) -> Method:
    return partial(adavar.minimize, settings=replace(settings, **changes), polish=False)


METHODS: dict[str, Method] = {
    "AdaVar": adavar.minimize,
    "AdaVar, coupled": partial(adavar.minimize, settings=COUPLED),
    "AdaVar, free walk": adavar_free_walk,
    "CMA-ES": cma_es,
    "dual annealing": dual_annealing,
    "diff. evolution": differential_evolution,
}
INGREDIENTS: dict[str, Method] = {
    "CMA-ES": cma_es,
    "coupled": METHODS["AdaVar, coupled"],
    "walk alone": unpolished(),
    "no shape": unpolished(coupling=LearntCoupling(shape_rate=0)),
    "no size": unpolished(coupling=LearntCoupling(size_rate=0)),
    "no gap": unpolished(variance=adavar.StepVariance(low=0.3, high=0.3, low_decay=0)),
    "no balance": unpolished(coupling=LearntCoupling(balanced=False)),
    "no restart": unpolished(coupling=LearntCoupling(restart_below=None)),
}


class RunOver(Exception):
    """Raised through the optimiser, since not all of them can stop at an exact count."""


def cost(method: Method, problem: Problem, dimension: int, seed: int, budget: int) -> int | None:
    """Evaluations until the first success, or None if there is none within the budget."""
    rng = np.random.default_rng([seed, dimension])
    function, bounds = problem.instance(dimension, rng)
    calls, solved = 0, False

    def counted(x: np.ndarray) -> float:
        nonlocal calls, solved
        calls += 1
        value = function(np.asarray(x))
        solved = value < SOLVED_BELOW
        if solved or calls == budget:
            raise RunOver
        return value

    with contextlib.suppress(RunOver):
        while True:
            method(counted, bounds, rng=rng)
    return calls if solved else None


Costs = dict[tuple[str, int, str], list[int | None]]  # by problem, dimension and method


def summary(costs: list[int | None]) -> str:
    solved = [count for count in costs if count is not None]
    return f"{len(solved)} ({np.median(solved):.0f})" if solved else "0"


def draw(costs: Costs, dimensions: list[int], budget: int, path: Path) -> None:
    figure = Figure(figsize=(11, 1.9 * len(dimensions) + 0.8), layout="constrained")
    grid = figure.subplots(len(dimensions), len(PROBLEMS), sharex=True, sharey=True, squeeze=False)
    per_unknown = np.geomspace(10, budget, 200)
    for (problem, dimension, method), counts in costs.items():
        axes = grid[dimensions.index(dimension), list(PROBLEMS).index(problem)]
        needed = np.array([count or np.inf for count in counts]) / dimension
        width = 2.5 if method in ("AdaVar", "AdaVar, coupled") else 1.2
        axes.semilogx(per_unknown, (needed[:, None] <= per_unknown).mean(0), label=method, lw=width)
        axes.set_title(f"{problem}, d = {dimension}", fontsize="small")
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=6)
    figure.supxlabel("evaluations per unknown")
    figure.supylabel("fraction of runs solved")
    figure.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=8)
    parser.add_argument("--budget", type=int, default=1000, help="evaluations per unknown")
    parser.add_argument("--dimensions", type=int, nargs="+", default=[2, 5, 10])
    parser.add_argument("--out", type=Path, default=Path("runs/optimiser"))
    parser.add_argument("--ingredients", action="store_true")
    options = parser.parse_args()
    if options.seeds < 1 or options.budget <= 10 or min(options.dimensions) < 2:
        parser.error("needs at least 1 seed, a budget above 10 and dimensions of 2 or more")
    options.out.mkdir(parents=True, exist_ok=True)

    problems, methods = (ROTATED, INGREDIENTS) if options.ingredients else (PROBLEMS, METHODS)
    costs: Costs = {}
    print(f"Runs solved of {options.seeds} (median evaluations of those)\n")
    print("| function | d |", " | ".join(methods), "|\n" + "|---" * (len(methods) + 2) + "|")
    for problem, dimension in itertools.product(problems, options.dimensions):
        for method in methods:
            costs[problem, dimension, method] = [
                cost(
                    methods[method], problems[problem], dimension, seed, options.budget * dimension
                )
                for seed in range(options.seeds)
            ]
        cells = (summary(costs[problem, dimension, method]) for method in methods)
        print(f"| {problem} | {dimension} |", " | ".join(cells), "|", flush=True)

    rows = [
        {"function": problem, "dimension": dimension, "method": method, "evaluations": counts}
        for (problem, dimension, method), counts in costs.items()
    ]
    stem = options.out / ("optimiser-ingredients" if options.ingredients else "optimiser-success")
    stem.with_suffix(".json").write_text(json.dumps(rows))
    if not options.ingredients:
        draw(costs, options.dimensions, options.budget, stem.with_suffix(".png"))
    print(f"\nwrote {options.out} in {time.process_time():.0f} s of CPU time")


if __name__ == "__main__":
    main()
