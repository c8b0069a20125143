"""Small images from bounds alone, all on data from other solvers.

Usage: small_images.py STUDY [ARGUMENT ...]

    shared [NAME ...]    the reference `small-images`, as whole commands; draws a figure
    openfwi              the reference sample of OpenFWI, as a whole command
    random FIRST COUNT   random models of the same families, two at a time
    camembert            a disc in transmission (Gauthier et al. 1986), beside l-bfgs-b
    ingredients SEED ... random models, with one ingredient left out at a time

The defaults and the band were developed on the random models 0 to 23. Keep others unseen.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import random_images
from images import FIGURES, inverted
from matplotlib.figure import Figure
from random_images import BOUNDS, CELL, EVERY, FAMILIES, NODES, STEP
from surveys import reference_file, row

import fwi
from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.session import Session
from fwi.io.seismic import write_survey
from fwi.model.image import VelocityImage
from fwi.report.image_scoring import band_coverage, mean_absolute_error, ssim
from fwi.scenario.building import build
from fwi.workflows.image.descent import Settings
from fwi.workflows.image.search import find_image

HEADINGS = ("model", "error, m/s", "SSIM", "band holds", "median half-width", "grade")
LEFT_OUT = {
    "nothing": {},
    "layered starts": {"starts": ("smooth nodes",)},
    "the prior": {"prior_weight": 0.0, "prior": "total-variation"},
    "the choice of prior": {"prior": "total-variation"},
    "dips": {"follows_dips": False},
    "balancing": {"balanced": False},
    "refining the mesh": {"refined": False},
}


def survey_of(traces: np.ndarray, across: bool = False) -> fwi.Survey:
    sources, receivers = (CELL * nodes for nodes in random_images.stations(across))
    return fwi.Survey.from_arrays(traces, sources, receivers, EVERY * STEP)


def scenario_of(survey: fwi.Survey, source: dict) -> fwi.Scenario:
    side = CELL * (NODES - 1)
    model = {"kind": "pixels", "x": [0, side], "depth": side, "bounds": list(BOUNDS)}
    return fwi.load_scenario({"source": source, "model": model}, data=survey)


def scores(result: fwi.Result, velocity: np.ndarray) -> tuple[float, float, float, float, str]:
    truth = VelocityImage(velocity.astype(float), CELL, CELL)
    return (
        mean_absolute_error(result.image, truth),
        ssim(result.image, truth, BOUNDS),
        band_coverage(result, truth),
        float(np.median(result.velocity_high - result.velocity_low) / 2),
        result.verdict.grade,
    )


def show(name: str, scored: tuple, *cost: float) -> None:
    error, similarity, held, width, grade = scored
    sizes = f"{error:.0f}", f"{similarity:.2f}", f"{held:.0%}", f"{width:.0f}"
    row(name, *sizes, grade, *(f"{each:.0f}" for each in cost))


def summarise(scored: list[tuple]) -> None:
    error, _, held, width, grade = map(np.array, zip(*scored, strict=True))
    print(f"error: mean {error.mean():.0f}, median {np.median(error):.0f}, worst {error.max():.0f}")
    print(f"the band holds {held.mean():.1%}; median half-width {np.median(width):.0f} m/s")
    print(f"least held of a fitted image: {held[grade == 'fitted'].min(initial=1):.0%}")


def shared(*names: str) -> None:
    names = names or tuple(f"{family}-{number}" for family in FAMILIES for number in (1, 2))
    figure = Figure(figsize=(len(names) + 1, 2.5), layout="constrained")
    axes = figure.subplots(2, len(names), squeeze=False, subplot_kw={"xticks": [], "yticks": []})
    scored = []
    row(*HEADINGS, "s", "peak MB")
    for name, (above, below) in zip(names, axes.T, strict=True):
        truth = np.load(reference_file(f"surveys/small-images/{name}.vp.npy"))
        with tempfile.TemporaryDirectory() as folder:
            data = Path(folder, "shots.h5")
            traces = np.load(reference_file(f"surveys/small-images/{name}.npy"))
            write_survey(data, survey_of(traces))
            source = "source={frequency=15, delays=[0.08]}"
            result, *cost = inverted("openfwi", "--data", data, "--set", source)
        scored.append(scores(result, truth))
        show(name, scored[-1], *cost)
        above.imshow(truth, vmin=BOUNDS[0], vmax=BOUNDS[1])
        drawn = below.imshow(result.image.velocity, vmin=BOUNDS[0], vmax=BOUNDS[1])
        above.set_title(name, fontsize=7)
        below.set_xlabel(f"{scored[-1][0]:.0f} m/s off", fontsize=8)
    summarise(scored)
    axes[0, 0].set_ylabel("truth")
    axes[1, 0].set_ylabel("image")
    figure.colorbar(drawn, ax=axes, label="velocity (m/s)", pad=0.01)
    figure.savefig(FIGURES / "small-images.png", dpi=100)


def openfwi() -> None:
    result, *cost = inverted("openfwi", "--data", reference_file("reference/openfwi/data.npy"))
    truth = np.load(reference_file("reference/openfwi/model.npy"))[0, 0]
    row(*HEADINGS, "s", "peak MB")
    show("openfwi", scores(result, truth), *cost)


def _random_case(seed: int) -> tuple[str, tuple]:
    case = random_images.case(seed)
    result = fwi.invert(scenario_of(survey_of(case["traces"]), case["source"]), workers=1)
    return f"{seed}: {case['name']}", scores(result, case["truth"])


def random(first: str, count: str) -> None:
    scored = []
    row(*HEADINGS)
    with ProcessPoolExecutor(2, max_tasks_per_child=1) as pool:
        for name, own in pool.map(_random_case, range(int(first), int(first) + int(count))):
            show(name, own)
            scored.append(own)
    summarise(scored)


def camembert() -> None:
    background, disc, radius, low_cut = 2000.0, 3000.0, 220.0, 5.0
    x = CELL * (np.arange(NODES) - (NODES - 1) / 2)
    truth = np.where(np.hypot(x, x[:, None]) < radius, disc, background)
    survey = survey_of(random_images.record(truth, low_cut, across=True), across=True)
    source = {"wavelet": random_images.wavelet(low_cut), "sample_interval": STEP}
    scenario = fwi.load_scenario(
        scenario_of(survey, source), overrides={"search.start": background}
    )
    row("method", "error, m/s", "mean in the disc", "grade")
    for result in fwi.compare(scenario).results:
        found = result.image.at(CELL * np.arange(NODES), CELL * np.arange(NODES))
        sizes = np.abs(found - truth).mean(), found[truth == disc].mean()
        row(result.method, *(f"{size:.0f}" for size in sizes), result.verdict.grade)


def _error_without(left_out: str, seed: int) -> float:
    case = random_images.case(seed)
    setup = build(scenario_of(survey_of(case["traces"]), case["source"]))
    settings: Settings = replace(setup.workflow.settings, **LEFT_OUT[left_out])
    with local_executor(setup.problem, 1) as executor:
        session = Session(setup.problem, executor)
        found = find_image(session, setup.plan, np.random.default_rng(0), settings, None)
    image = found.descent.pixels.image(found.image.velocity.ravel())
    return mean_absolute_error(image, VelocityImage(case["truth"], CELL, CELL))


def ingredients(*seeds: str) -> None:
    row("left out", *seeds)
    with ProcessPoolExecutor(2) as pool:
        for left_out in LEFT_OUT:
            errors = pool.map(_error_without, [left_out] * len(seeds), map(int, seeds))
            row(left_out, *(f"{error:.0f}" for error in errors))


if __name__ == "__main__":
    studies = (shared, openfwi, random, camembert, ingredients)
    {study.__name__: study for study in studies}[sys.argv[1]](*sys.argv[2:])
