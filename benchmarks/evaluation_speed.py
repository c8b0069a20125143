"""One 8-shot evaluation of ten-blocks: each solver's quickest setting within its error limit."""

from contextlib import ExitStack
from itertools import product

import numpy as np
from measure import median_seconds, relative_error
from solvers import Setting, deepwave, ours
from surveys import row

import fwi
from fwi.inversion.execution.synthetic import unfiltered_problem
from fwi.scenario.building import build

setup = build(fwi.load_scenario("ten-blocks", overrides=["misfit.min_offset=0"]))
given, model = setup.problem.shots, setup.problem.model
problem = unfiltered_problem(given.survey, given.wavelet, given.physics, model, given.solver)
far = problem.shots.survey.offsets >= 40
SPACINGS = (45, 40, 35, 30, 25, 20)
CONTESTANTS = {
    "ours": (ours, 0.01, product((43, 38, *SPACINGS), (8, 12), (5, 6, 8))),
    "Deepwave": (deepwave, 0.035, product((*SPACINGS, 10), (4, 6, 8), (4, 6, 10), (0.002, 0.001))),
}

finalists = {}
for name, (solver, limit, settings) in CONTESTANTS.items():
    passed = []
    for setting in (Setting(*numbers) for numbers in settings):
        with solver(problem, setup.truth, setting, 1) as contestant:
            error = relative_error(contestant.traces()[far], problem.shots.survey.traces[far])
            if error <= limit:
                passed.append((median_seconds(contestant.traces, 1), error, setting))
    finalists[name] = sorted(passed, key=lambda entry: entry[0])[:3]

row("threads", "solver", "setting", "trace error", "ms", "ratio to ours")
for threads in (1, 2):
    # All finalists take turns, so that the machine's moods fall on each alike. A solver may leave
    # a thread idle where that is quicker.
    with ExitStack() as stack:
        entrants = [
            (
                name,
                error,
                setting,
                stack.enter_context(CONTESTANTS[name][0](problem, setup.truth, setting, n)),
                [],
            )
            for name, entries in finalists.items()
            for _, error, setting in entries
            for n in range(1, threads + 1)
        ]
        for _ in range(12):
            for *_, contestant, times in entrants:
                times.append(median_seconds(contestant.traces, 2))
    best = {}
    for name in CONTESTANTS:
        own = [entrant for entrant in entrants if entrant[0] == name]
        _, error, setting, _, times = min(own, key=lambda entrant: np.median(entrant[-1]))
        best[name] = np.median(times)
        ratio = f"{best[name] / best['ours']:.1f}"
        row(threads, name, setting, f"{error:.1%}", f"{1000 * best[name]:.1f}", ratio)
