"""One evaluation by `fwi.objective`, beside the same by a run on one worker, in CPU time."""

import pickle
import time

import numpy as np
from surveys import row

import fwi
from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.scenario.building import build

TURNS = 15


def cpu_seconds(work, values) -> float:
    began = time.process_time()
    work(values)
    return time.process_time() - began


row("scenario", "function, ms", "run, ms", "ratio", "pickle, kB", "traces in it, kB")
for name in ("ten-blocks", "land-layers", "marine-layers"):
    f, problem = fwi.objective(name), build(fwi.load_scenario(name)).problem
    points = np.random.default_rng(0).uniform(*f.bounds.T, (TURNS, len(f.bounds)))
    with local_executor(problem, 1) as execute:
        objective = problem.objective(Fidelity(tolerance=None))
        of_run = ParallelEvaluator(Session(problem, execute), objective).misfit
        # They take turns, so that the machine's moods fall on both alike, and each goes first once.
        turns = (f, of_run, of_run, f)
        times = [[cpu_seconds(work, point) for work in turns] for point in points]
    first, second, third, fourth = 1000 * np.median(times, axis=0)
    ours, runs = (first + fourth) / 2, (second + third) / 2
    sizes = (len(pickle.dumps(f)) // 1000, problem.shots.survey.traces.nbytes // 1000)
    row(name, f"{ours:.2f}", f"{runs:.2f}", f"{ours / runs:.2f}", *sizes)
