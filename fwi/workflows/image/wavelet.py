"""An unknown wavelet, estimated and then held: envelopes need that, and gradients gain by it."""

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator
from fwi.inversion.objective.waveforms.selection import Selection


def nearest_traces(problem: Problem) -> Selection:
    """The traces within a wavelength of the nearest, whose waves depend least on the model."""
    wavelength = problem.model.slowest() * problem.shots.period
    return Selection(farthest=float(problem.shots.survey.offsets.min() + wavelength))


def with_wavelet_known(evaluator: ParallelEvaluator, values: NDArray) -> Selection:
    """The whole survey, with the wavelet that best suits the evaluator's traces at `values`."""
    (shots,) = evaluator.local.terms
    assert isinstance(shots, WaveformEvaluator)
    (traces,) = evaluator.predict(values)
    taps = np.array(shots.comparison.predict(traces).filters)
    # Shots that have their own are averaged. Each is as strong as its traces are.
    samples = taps.mean(axis=0) / shots.time.step
    return Selection(source=(shots.time.step, tuple(samples.tolist())))
