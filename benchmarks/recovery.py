"""How often `staged` recovers the reference surveys, which come from an independent solver."""

import numpy as np
from surveys import reference_survey, row

import fwi

TARGETS = [  # Survey, seeds, largest error in m/s and as a fraction.
    ("ten-blocks", 20, 10, 0),
    ("blocks-contrast", 20, 10, 0),
    ("blocks-noisy", 20, 30, 0),
    ("blocks-unknown-source", 10, 20, 0),
    ("ten-layers", 10, 0, 0.01),
]

row("survey", "within target", "failed seeds", "worst error, m/s", "covered", "median s", "worst s")
for name, seeds, absolute, relative in TARGETS:
    scenario, truth = reference_survey(name)
    results = [fwi.invert(scenario, seed=seed) for seed in range(seeds)]
    errors = np.abs([result.velocity - truth for result in results])
    good = (errors <= absolute + relative * truth).all(axis=1) & [r.fitted for r in results]
    covered = np.mean([(r.interval[:, 0] <= truth) & (truth <= r.interval[:, 1]) for r in results])
    seconds = [result.seconds for result in results]
    row(
        name,
        f"{good.sum()} of {seeds}",
        np.flatnonzero(~good).tolist() or "none",
        f"{errors.max():.1f}",
        f"{covered:.0%}",
        f"{np.median(seconds):.1f}",
        f"{max(seconds):.1f}",
    )
