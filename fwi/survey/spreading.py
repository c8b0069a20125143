"""From a point source in three dimensions to the line source that a 2-D solver models."""

from dataclasses import replace

import numpy as np
from scipy import fft

from fwi.survey.gathers import Survey

_DAMPING_FOLDS = 4
"""The traces are damped by this many factors of e over the record, so that the slow tail of
t^(-1/2) dies before it wraps around.
"""


def to_line_source(survey: Survey, velocity: float) -> Survey:
    """Convolve each trace with t^(-1/2) and scale it by sqrt(2 offset velocity).

    This is the single-velocity transformation (Forbriger et al. 2014). It is exact far from the
    source in a homogeneous medium of that velocity.
    """
    step = survey.time.step
    samples = survey.time.count
    count = 2 * fft.next_fast_len(samples, real=True)
    damping = _DAMPING_FOLDS / (samples * step)
    decay = np.exp(-damping * step * np.arange(samples))
    response = np.sqrt(np.pi / (damping + 2j * np.pi * fft.rfftfreq(count, step)))
    traces = np.empty_like(survey.traces)
    for rows in survey.gathers:
        spectrum = fft.rfft(survey.traces[rows] * decay, count) * response
        gain = np.sqrt(2 * survey.offsets[rows, None] * velocity)
        traces[rows] = fft.irfft(spectrum, count)[:, :samples] / decay * gain
    return replace(survey, traces=traces)
