"""Four global minima share the runs equally (eps = 0, beta = 4)."""

import numpy as np
from experiment import FOUR_MINIMA, RADIUS, Results, Trial, main, paper_settings
from matplotlib.figure import Figure


def measure(trial: Trial) -> Results:
    x = np.linspace(*FOUR_MINIMA.edge, 201)
    runs = trial.convergence(paper_settings(beta=4, eps=0), FOUR_MINIMA)
    print("final fraction at each minimiser:", *runs["near"][-1])
    return {
        "landscape": {"x": x, "f": FOUR_MINIMA.value(np.stack(np.meshgrid(x, x), axis=-1))},
        "runs": runs,
    }


def draw(figure: Figure, results: Results) -> None:
    left, right = figure.subplots(1, 2)
    landscape, runs = results.values()
    figure.colorbar(left.contourf(landscape["x"], landscape["x"], landscape["f"]), label="f")
    left.plot(*np.transpose(FOUR_MINIMA.minimisers), "w+")
    left.set(xlabel="$x_1$", ylabel="$x_2$", aspect="equal")
    right.semilogx(runs["n"], runs["near"], label=[f"x* = {x}" for x in FOUR_MINIMA.minimisers])
    right.axhline(0.25, color="grey", linestyle=":")
    right.set(xlabel="n", ylabel=f"P(|X - x*| <= {RADIUS})")
    right.legend(loc="lower right", fontsize="small")


if __name__ == "__main__":
    main(__file__, measure, draw)
