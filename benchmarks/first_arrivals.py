"""The first-arrival detector against the refraction line's published picks, and made-up lines."""

import sys
from pathlib import Path

import numpy as np
from surveys import reference_file, row

from fwi.io.seismic import read_survey
from fwi.survey.arrivals import first_arrivals

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from survey.lines import published_picks, random_ground

# The tests use lower seeds.
errors = []
for ground in map(random_ground, range(1000, 1100)):
    survey, truth = ground.shoot()
    found = first_arrivals(survey, 2 / ground.frequency, np.inf)
    errors.append(np.abs(found - truth) * ground.frequency)
row("made-up lines", "within a quarter period", "within a period", "lines with 90% within a period")
fractions = np.array([[np.mean(error <= limit) for limit in (0.25, 1)] for error in errors])
row(
    len(errors),
    *(f"{fraction:.0%}" for fraction in fractions.mean(axis=0)),
    np.sum(fractions[:, 1] >= 0.9),
)

folder = reference_file("field/refraction-line")
survey = read_survey([folder])
picks = published_picks(folder, survey)
row("period given, ms", "within 3 ms", "median lateness, ms", "RMS, ms", "worst, ms")
for period in (9, 14, 21, 32):
    late = 1000 * (first_arrivals(survey, period / 1000, np.inf) - picks)
    figures = np.median(late), np.sqrt(np.mean(late**2)), np.abs(late).max()
    row(period, f"{np.mean(np.abs(late) <= 3):.0%}", *(f"{figure:.1f}" for figure in figures))
