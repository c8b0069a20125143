"""Flat layers for tests, and their traces from the layered solver."""

import numpy as np

from fwi.model.layered import LayeredModel
from fwi.model.one_dimensional import KnownLayers
from fwi.survey.band import Band
from fwi.survey.spectrum import wavelet_spectrum
from fwi.wave.interface import Experiment, Shot, SolverSettings
from fwi.wave.layered.sampling import Sampling
from fwi.wave.layered.solver import LayeredSolver


def stack(*rows, reference=30.0):
    """Each row is top, vp, vs, density and Q."""
    return LayeredModel(*np.array(rows, dtype=float).T, reference)


def layered_traces(
    medium, physics, wavelet, time, source, receivers, tolerance=1e-3, frequencies=None
):
    shot = Shot(np.array([source], dtype=float), np.ones(1), np.array(receivers, dtype=float))
    band = Band(wavelet_spectrum(wavelet).quantile(0.9995), flat=True)
    settings = SolverSettings(dtype="float64" if tolerance < 1e-3 else "float32")
    experiment = Experiment(
        KnownLayers.holding(medium), [shot], physics, wavelet, band, time, settings, frequencies
    )
    return LayeredSolver(experiment, Sampling(tolerance)).simulate(np.empty(0), 0)
