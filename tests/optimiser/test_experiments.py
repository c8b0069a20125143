"""The paper's statistics come out, and the scripts and the benchmark run."""

import json
import runpy
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import h5py
import matplotlib.image
import numpy as np
import pytest

import adavar

ROOT = Path(__file__).parents[2]
PAPER = ROOT / "scenarios" / "paper"
SCRIPTS = sorted(path.stem for path in PAPER.glob("*.py") if path.stem != "experiment")
experiment = SimpleNamespace(**runpy.run_path(str(PAPER / "experiment.py")))
paper_settings = experiment.paper_settings
RUNS = 1000

# The fraction of 1000 runs further than 0.1 from the minimiser at n = 300, 1000 and 10000, from an
# independent implementation of the paper's formulas.
REFERENCE = {
    "beta 0.5": (paper_settings(beta=0.5, eps=0), 0, [1.00, 1.00, 0.995]),
    "beta 1": (paper_settings(beta=1, eps=0), 0, [1.00, 1.00, 0.995]),
    "beta 1.5": (paper_settings(beta=1.5, eps=0), 0, [0.67, 0.37, 0.03]),
    "beta 2": (paper_settings(eps=0), 0, [0.22, 0.04, 0.005]),
    "alpha 0.2": (paper_settings(alpha=0.2), 0, [0.87, 0.85, 0.78]),
    "alpha 0.6": (paper_settings(alpha=0.6), 0, [0.58, 0.45, 0.25]),
    "alpha 1": (paper_settings(alpha=1), 0, [0.34, 0.17, 0.04]),
    "estimated": (paper_settings(alpha=0.6), None, [0.76, 0.47, 0.26]),
    "estimated, eps 0": (paper_settings(eps=0), None, [1.00, 1.00, 1.00]),
    "secant": (replace(paper_settings(eps=0), gradient=adavar.SecantGradient()), 0, [0.04, 0.00]),
}


@pytest.mark.filterwarnings("ignore::adavar.SettingsWarning")
@pytest.mark.parametrize("case", REFERENCE)
def test_convergence_agrees_with_an_independent_implementation(case):
    settings, f_min, expected = REFERENCE[case]
    marks = [300, 1000, 10_000][: len(expected)]
    curve = experiment.Trial(RUNS, marks[-1]).convergence(settings, f_min=f_min)
    measured = curve["miss"][np.isin(curve["n"], marks)]
    pooled = (measured + expected) / 2
    # Three standard errors of a difference of two samples, plus the rounding of the reference.
    allowed = 3 * np.sqrt(2 * pooled * (1 - pooled) / RUNS) + 0.005
    np.testing.assert_array_less(abs(measured - expected), allowed)


def test_four_minima_get_a_quarter_of_the_runs_each():
    landscape = experiment.FOUR_MINIMA
    search = adavar.Search(
        [landscape.edge] * 2,
        f_min=0,
        settings=paper_settings(beta=4, eps=0),
        walkers=RUNS,
        rng=0,
    )
    for _ in range(10_000):
        search.tell(landscape.value(x := search.ask()))
    fractions = [
        (np.linalg.norm(x - centre, axis=1) < 0.3).mean() for centre in landscape.minimisers
    ]
    np.testing.assert_allclose(fractions, 0.25, atol=3 * np.sqrt(0.25 * 0.75 / RUNS))


@pytest.mark.parametrize("boundary", ["periodic", "reflecting"])
def test_small_steps_settle_to_the_equilibrium_density(boundary):
    small = replace(paper_settings(scale=0.1, eps=0.05, alpha=0), boundary=boundary)
    search = adavar.Search([(0, 4)], f_min=0, settings=small, walkers=RUNS, rng=0)
    counts = np.zeros(20)
    for n in range(8000):
        search.tell(experiment.ripples(x := search.ask()))
        if n >= 3000 and n % 50 == 0:
            counts += np.histogram(x, bins=20, range=(0, 4))[0]
    gap = experiment.ripples((np.arange(2000)[:, None] + 0.5) / 500)

    def distance_to_theory(beta):
        cells = adavar.theory.equilibrium_density(gap, beta=beta, eps=0.05)
        return abs(counts / counts.sum() - cells.reshape(20, -1).sum(axis=1)).sum() / 2

    assert distance_to_theory(beta=2) < 0.03
    assert distance_to_theory(beta=1) > 0.06


def run_script(path, arguments, monkeypatch):
    monkeypatch.syspath_prepend(path.parent)
    monkeypatch.setattr(sys, "argv", [str(path), *map(str, arguments)])
    runpy.run_path(str(path), run_name="__main__")


@pytest.mark.filterwarnings("ignore::adavar.SettingsWarning")
@pytest.mark.parametrize("script", SCRIPTS)
def test_quick_mode_writes_numbers_and_a_figure(script, tmp_path, monkeypatch):
    run_script(PAPER / f"{script}.py", ["--quick", "--out", tmp_path], monkeypatch)
    (numbers,) = tmp_path.glob("*.h5")
    with h5py.File(numbers) as file:
        columns = [column[:] for group in file.values() for column in group.values()]
    assert len(columns) >= 4
    assert all(len(column) > 1 and np.isfinite(column).all() for column in columns)
    assert matplotlib.image.imread(numbers.with_suffix(".png")).std() > 0


@pytest.mark.parametrize(
    ("table", "flags", "methods"), [("success", [], 6), ("ingredients", ["--ingredients"], 8)]
)
def test_the_benchmark_runs_every_method_within_its_budget(
    table, flags, methods, tmp_path, monkeypatch
):
    arguments = ["--seeds", 1, "--budget", 80, "--dimensions", 2, "--out", tmp_path]
    run_script(ROOT / "benchmarks" / "optimiser.py", arguments + flags, monkeypatch)
    rows = json.loads((tmp_path / f"optimiser-{table}.json").read_text())
    solved = [count for row in rows for count in row["evaluations"] if count is not None]
    assert len({row["method"] for row in rows}) == methods
    assert 0 < len(solved) < len(rows)
    assert max(solved) <= 160
