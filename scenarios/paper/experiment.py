"""What the paper's experiments share: the test functions, the walk, and the files they write."""

import argparse
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import h5py
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import adavar

RADIUS = 0.1  # a run further than this from the minimiser has missed it

Function = Callable[[np.ndarray], np.ndarray]  # of points along the last axis
Columns = dict[str, np.ndarray]
Results = dict[str, Columns]


@dataclass(frozen=True)
class Landscape:
    """A function on a square, with its lowest value 0 at each of the minimisers."""

    value: Function
    edge: tuple[float, float]
    minimisers: tuple[tuple[float, float], ...]
    gradient: Function | None = None


def ripples(x: np.ndarray) -> np.ndarray:
    """The paper's test function, which runs from 0 to 1 on [0, 4]^d."""
    shifted = x - 2
    terms = 0.3 * shifted**2 + 1 - np.cos(4 * shifted)
    return np.einsum("...i->...", terms) / (2.3455 * x.shape[-1])


RIPPLES = Landscape(ripples, (0, 4), ((2, 2),))
FOUR_MINIMA = Landscape(lambda x: ripples(abs(x)), (-4, 4), ((2, 2), (-2, -2), (2, -2), (-2, 2)))


def paper_settings(**changes: float) -> adavar.Settings:
    """The paper's preset, with changes to its variance."""
    return replace(adavar.PAPER, variance=adavar.ContinuousVariance(**changes))


@dataclass(frozen=True)
class Trial:
    """Independent runs from uniform starts."""

    runs: int
    steps: int
    seed: int = 0

    def convergence(
        self, settings: adavar.Settings, landscape: Landscape = RIPPLES, f_min: float | None = 0.0
    ) -> Columns:
        """At round n, the fraction of runs ``near`` each minimiser, and that which ``miss``."""
        marks = {float(f"{n:.1e}") for n in np.geomspace(1, self.steps, 300).round()}
        ns, near = [], []
        for n, (x, _, _) in enumerate(self._walk(settings, landscape, f_min, self.runs), start=1):
            if n in marks or n == self.steps:
                distance = np.linalg.norm(x[:, None] - np.array(landscape.minimisers), axis=-1)
                ns.append(n)
                near.append((distance <= RADIUS).sum(axis=0))
        counts = np.array(near)
        missed = self.runs - counts.sum(axis=1)
        return {"n": np.array(ns), "near": counts / self.runs, "miss": missed / self.runs}

    def trajectory(self, settings: adavar.Settings, f_min: float | None = 0.0) -> Columns:
        """Every step of one run on the paper's function."""
        rows = [
            (x[0], f[0], search.sigma[0], search.floor[0])
            for x, f, search in self._walk(settings, RIPPLES, f_min, 1)
        ]
        columns = map(np.array, zip(*rows, strict=True))
        names = ("x", "f", "sigma", "floor")
        return {"n": np.arange(1, self.steps + 1), **dict(zip(names, columns, strict=True))}

    def _walk(
        self, settings: adavar.Settings, landscape: Landscape, f_min: float | None, runs: int
    ) -> Iterator[tuple[np.ndarray, np.ndarray, adavar.Search]]:
        search = adavar.Search(
            [landscape.edge] * 2, f_min=f_min, settings=settings, walkers=runs, rng=self.seed
        )
        for _ in range(self.steps):
            x = search.ask()
            f = landscape.value(x)
            search.tell(f, landscape.gradient(x) if landscape.gradient else None)
            yield x, f, search


def draw_misses(axes: Axes, curves: Results, xscale: str = "log") -> None:
    for label, curve in curves.items():
        axes.plot(curve["n"], np.where(curve["miss"] > 0, curve["miss"], np.nan), label=label)
    axes.set(xscale=xscale, yscale="log", xlabel="n", ylabel=f"P(|X - x*| > {RADIUS})")
    axes.legend(fontsize="small")


def draw_path(axes: Axes, run: Columns, title: str) -> None:
    axes.plot(run["n"], run["x"], ".", markersize=1, label=["$x_1$", "$x_2$"])
    axes.set(xlabel="n", ylim=RIPPLES.edge, title=title)
    axes.legend(loc="upper right", fontsize="small", markerscale=6)


def main(
    script: str,
    measure: Callable[[Trial], Results],
    draw: Callable[[Figure, Results], None],
    steps: int = 100_000,
) -> None:
    """Run an experiment from the command line, and write its numbers and its figure."""
    name = "paper-" + Path(script).stem.replace("_", "-")
    parser = argparse.ArgumentParser(description=f"Write {name}.h5 and {name}.png.")
    parser.add_argument("--out", type=Path, default=Path("runs/paper"), help="default: runs/paper")
    parser.add_argument("--quick", action="store_true", help="100 runs of 300 steps")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    trial = Trial(100, 300, options.seed) if options.quick else Trial(1000, steps, options.seed)
    options.out.mkdir(parents=True, exist_ok=True)

    results = measure(trial)
    with h5py.File(options.out / f"{name}.h5", "w", track_order=True) as file:
        file.attrs.update(vars(trial) | {"radius": RADIUS})
        for label, columns in results.items():
            file.create_group(label).update(columns)
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    draw(figure, results)
    figure.savefig(options.out / f"{name}.png", dpi=80)

    for label, curve in results.items():
        if "miss" in curve:
            decades = np.isin(curve["n"], 10 ** np.arange(2, 6))
            fractions = zip(curve["n"][decades], curve["miss"][decades], strict=True)
            print(f"{label}: missed", ", ".join(f"{miss:.3f} at n = {n}" for n, miss in fractions))
    print(f"wrote {options.out / name}.h5 and .png in {time.process_time():.0f} s of CPU time")
