"""Data that no flat soil made must never be called largely explained."""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from sites import side_by_side, site
from surveys import row

import fwi
from fwi.io.seismic import read_survey, write_survey
from fwi.survey.gathers import Survey


def shuffled(survey: Survey, rng: np.random.Generator) -> Survey:
    order = np.concatenate([rng.permutation(np.arange(g.start, g.stop)) for g in survey.gathers])
    return replace(survey, traces=survey.traces[order])


def noise(survey: Survey, rng: np.random.Generator) -> Survey:
    """With the survey's own spectrum."""
    spectrum = np.abs(np.fft.rfft(survey.traces)).mean(axis=0)
    white = np.fft.rfft(rng.standard_normal(survey.traces.shape))
    traces = np.fft.irfft(white * spectrum, survey.time.count)
    return replace(survey, traces=traces.astype(np.float32))


def respaced(survey: Survey, rng: np.random.Generator, factor: float) -> Survey:
    """On half of the source positions, the spread is stretched away from its nearest geophone."""
    positions = np.unique(survey.sources[:, 0])
    wrong, receivers = rng.permutation(positions)[: len(positions) // 2], survey.receivers.copy()
    for (x, _), rows in zip(survey.sources, survey.gathers, strict=True):
        if x in wrong:
            nearest = receivers[rows][survey.offsets[rows].argmin(), 0]
            receivers[rows, 0] = nearest + factor * (receivers[rows, 0] - nearest)
    return replace(survey, receivers=receivers)


SPOILINGS = {"shuffled": shuffled, "noise": noise} | {
    f"spacing x {factor:g}": lambda survey, rng, factor=factor: respaced(survey, rng, factor)
    for factor in (0.5, 1.1, 1.25)
}


def case(name: str, spoiling: str, seed: int) -> None:
    data = site(name).data
    survey = SPOILINGS[spoiling](read_survey(data.files, data), np.random.default_rng(seed))
    with tempfile.TemporaryDirectory() as folder:
        write_survey(Path(folder, "shots.h5"), survey)
        scenario = fwi.load_scenario("land-layers", data=Path(folder, "shots.h5"))
        try:
            result = fwi.invert(scenario, seed=seed, workers=1)
        except fwi.InputError as error:
            row(name, spoiling, "refused", error)
            return
    fractions = (
        f"{fraction:.0%}" for fraction in (result.explained.overall, result.explained.held_out)
    )
    row(name, spoiling, result.verdict.grade, *fractions, result.verdict.summary)


if __name__ == "__main__":
    row("survey", "spoiled by", "grade", "explained", "held out", "verdict")
    pairs = [(name, how) for name in ("land-layers", "Oysand", "WGHS") for how in SPOILINGS]
    side_by_side(case, [(*pair, seed) for seed, pair in enumerate(pairs)])
