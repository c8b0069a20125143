"""Shots in a section, for tests."""

import numpy as np

from fwi.survey.band import Band, ramp
from fwi.survey.spectrum import Spectrum, wavelet_spectrum
from fwi.wave.choice import discretise, make_solver
from fwi.wave.interface import Demand, Experiment, Physics, Shot, SolverSettings

VERTICAL = Physics(free_surface=True, force_source=True, geophones=True)
INLINE = Physics(free_surface=True, force_source=True, geophones=True, inline=True)


def spectrum_of(traces, time):
    """As a survey's is found, with every trace counting alike."""
    count, fade = 4 * time.count, ramp((time.end - time.times) / (0.05 * time.end))
    power = np.abs(np.fft.rfft(traces * fade, count)) ** 2
    signal = np.sum(power / power.sum(axis=1, keepdims=True), axis=0)
    return Spectrum(np.fft.rfftfreq(count, time.step), signal, 0 * signal)


def section_solver(
    section, physics, wavelet, time, source, receivers, tolerance, data=None, **settings
):
    """A solver of one shot, and its mesh, which is designed for the spectrum of any `data`."""
    shot = Shot(np.array([source], dtype=float), np.ones(1), np.array(receivers, dtype=float))
    spectrum, settings = wavelet_spectrum(wavelet), SolverSettings(**settings)
    demand = Demand(
        points=np.vstack([shot.sources, shot.receivers]),
        span=(section.left, section.right),
        depth=section.depth,
        slowest=section.slowest(),
        fastest=section.fastest,
        duration=time.end - time.start,
        spectrum=spectrum if data is None else spectrum_of(data, time),
        tolerance=tolerance,
        extremes=section.extremes,
    )
    mesh = discretise(demand, physics, settings, 1.0)
    band = Band(spectrum.quantile(0.9995), flat=True)
    experiment = Experiment(section, [shot], physics, wavelet, band, time, settings)
    return make_solver(experiment, mesh), mesh
