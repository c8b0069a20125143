"""From a survey as it was read to a data set: which traces, times and frequencies to fit."""

from dataclasses import dataclass, replace

import numpy as np

from fwi.errors import InputError
from fwi.inversion.objective.waveforms.data import Waveforms
from fwi.misfit.comparison import Estimation, Kind
from fwi.model.base import Model
from fwi.survey.arrivals import first_arrivals
from fwi.survey.band import Band
from fwi.survey.gathers import Survey, TimeAxis
from fwi.survey.hum import remove_hum
from fwi.survey.mutes import Windows
from fwi.survey.spectrum import Spectrum, survey_spectrum, wavelet_spectrum
from fwi.survey.spreading import to_line_source
from fwi.survey.stacking import stack_blows
from fwi.survey.surface_waves import arrivals_window, coarsened, cut_short, find_surface_waves
from fwi.survey.wavelets import Wavelet, impulse
from fwi.wave.interface import Physics, SolverSettings

_LEAST_FREQUENCIES = 3
_LEAST_TRACES = 3
_LEAST_SAMPLES = 16
_NEAR_FIELD = 0.1
"""Within this fraction of a wavelength, real sources and instruments are no longer points."""
_MOST_NEAR = 0.1
"""At most this fraction of the traces is dropped for being in the near field."""
_WAVELET_PERIODS = 6
"""An estimated wavelet lasts so many periods, unless the user gives its length."""
_LOW_END = 0.02
"""The band's low end is the frequency below which this fraction of the signal's energy lies."""
_SIGNAL_TOP = 0.998
_WAVELET_TOP = 0.9999
"""The band ends below these fractions of the energy of the signal and of a given wavelet."""
_TOP_OVER_DOMINANT = 3
_TOP_OVER_NYQUIST = 0.8
_LEAST_PERIODS = 4
"""The lowest band must have so many periods in the window."""
_TAPER = 0.05
_WHOLE_ARRIVALS_TAPER = 0.2
_EARLY_TAPER = 0.4
"""Each taper takes at most this fraction of its window."""
_EARLY_WAVELET = 0.4
"""First breaks come from an impulse, and a long wavelet could stand in for travel time. So it
lasts only this fraction of their window."""


@dataclass(frozen=True)
class Processing:
    """What is compared, and how. None leaves a choice to the data."""

    kind: Kind = "least-squares"
    low_cut: float | None = None
    high_cut: float | None = None
    min_offset: float | None = None
    max_offset: float | None = None
    start: float | None = None
    end: float | None = None
    early_arrivals: float | None = None
    point_source: bool = False
    stack: bool = False
    remove_hum: bool = False
    estimate: str = "no"
    source_length: float | None = None


def prepare(
    survey: Survey,
    wavelet: Wavelet | None,
    physics: Physics,
    model: Model,
    processing: Processing,
    solver: SolverSettings,
) -> Waveforms:
    """Select and correct the traces, and find their band. `wavelet` is None if it is estimated."""
    survey = _within(survey, processing.min_offset or 0, processing.max_offset or np.inf)
    if processing.estimate == "free":
        survey = _whole_arrivals(coarsened(survey, processing.high_cut))
    if processing.remove_hum:
        survey = remove_hum(survey)
    spectrum, mutes = _muted_spectrum(survey, processing, model)
    if processing.min_offset is None:
        typical = np.sqrt(model.slowest() * model.fastest)
        near = min(
            _NEAR_FIELD * typical / spectrum.dominant, np.quantile(survey.offsets, _MOST_NEAR)
        )
        survey = _within(survey, near, np.inf)
    survey, scatter = stack_blows(survey) if processing.stack else (survey, None)
    if processing.estimate == "free":
        return replace(_spectral(survey, physics, model, processing, solver), scatter=scatter)
    if processing.point_source:
        survey = to_line_source(survey, _apparent_velocity(survey, spectrum, model))
    spectrum, mutes = _muted_spectrum(survey, processing, model)
    if wavelet is not None:
        _check_wavelet(wavelet, spectrum)
    band = _widest_band(spectrum, processing, wavelet, survey.time)

    estimation = None
    if wavelet is None:
        wavelet = impulse(survey.time.step)
        # An air gun's bubble, and the recorder's low cut, ring for longest at the band's low end.
        frequency = spectrum.within(band).quantile(_LOW_END if model.under_water else 0.5)
        usual = min(_WAVELET_PERIODS / frequency, survey.time.end / 2)
        if processing.early_arrivals:
            usual = _EARLY_WAVELET * processing.early_arrivals
        length = processing.source_length or usual
        estimation = Estimation(length, per_shot=processing.estimate == "per-shot")
    lowest = _LEAST_PERIODS / min(mutes.end.max(), survey.time.end)
    if processing.early_arrivals:
        lowest = 1 / processing.early_arrivals
    return Waveforms(
        survey=survey,
        wavelet=wavelet,
        physics=physics,
        solver=solver,
        kind=processing.kind,
        estimation=estimation,
        mutes=mutes,
        spectrum=spectrum,
        band=band,
        fastest=model.fastest,
        lowest_band=lowest,
        scatter=scatter,
    )


def _spectral(
    survey: Survey, physics: Physics, model: Model, processing: Processing, solver: SolverSettings
) -> Waveforms:
    """Data that are compared as spectra: the window holds whole arrivals, and the band is sharp."""
    if np.bincount(survey.shot).max() < _LEAST_TRACES:
        raise InputError(
            f"A free wavelet fits any shot of under {_LEAST_TRACES} traces. Check the geometry "
            'with `fwi inspect`, or give a wavelet or source.estimate = "shared".'
        )
    start, end, taper = arrivals_window(survey)
    start = start if processing.start is None else processing.start
    end = min(processing.end or end, survey.time.end)
    _check_length(survey.time, end - max(start, survey.time.start))
    mutes = _same_window(survey, start, end, min(taper, _WHOLE_ARRIVALS_TAPER * (end - start)))
    waves = find_surface_waves(survey, mutes)
    low = waves.low if processing.low_cut is None else processing.low_cut
    band = _checked_band(low, processing.high_cut or waves.high, survey.time)
    if (band.high - band.low) * (end - start) < _LEAST_FREQUENCIES:
        raise InputError(
            f"{end - start:.3g} s of record hold too few frequencies from {band.low:g} to "
            f"{band.high:g} Hz. Widen misfit.low_cut and misfit.high_cut."
        )
    return Waveforms(
        survey=survey,
        wavelet=impulse(survey.time.step),
        physics=physics,
        solver=solver,
        kind="trace-normalised",
        estimation=Estimation(end - start, per_shot=True),
        mutes=mutes,
        spectrum=survey_spectrum(survey, mutes, True),
        band=band,
        fastest=model.fastest,
        spectral=True,
    )


def _same_window(survey: Survey, start: float, end: float, taper: float) -> Windows:
    everywhere = np.ones(len(survey.traces))
    return Windows(start * everywhere, end * everywhere, taper)


def _whole_arrivals(survey: Survey) -> Survey:
    """The spectrum of a trace that ends in mid-arrival is not that of any model."""
    cut = cut_short(survey)
    if not cut.any():
        return survey
    note = f"{cut.sum()} traces end while their arrivals are strong"
    if 2 * cut.sum() > len(cut):
        return replace(survey, warnings=(*survey.warnings, f"{note}. Record for longer."))
    return replace(survey, notes=(*survey.notes, f"{note}, and were left out.")).select(~cut)


def _within(survey: Survey, nearest: float, farthest: float) -> Survey:
    offsets = survey.offsets
    # A millionth of slack keeps the choice the same however the positions were rounded.
    keep = (offsets > 0) & (offsets >= nearest * (1 - 1e-6)) & (offsets <= farthest * (1 + 1e-6))
    if not keep.any():
        raise InputError(
            f"No trace is left to fit: the offsets run from {offsets.min():g} to "
            f"{offsets.max():g} m. Widen misfit.min_offset and misfit.max_offset."
        )
    return survey if keep.all() else survey.select(keep)


def _muted_spectrum(
    survey: Survey, processing: Processing, model: Model
) -> tuple[Spectrum, Windows]:
    time = survey.time
    start = -np.inf if processing.start is None else processing.start
    end = np.inf if processing.end is None else processing.end
    length = min(end, time.end) - max(start, time.start, 0)
    _check_length(time, length)
    mutes = _same_window(survey, start, end, _TAPER * length)
    if processing.early_arrivals:
        keep = processing.early_arrivals
        onsets = first_arrivals(survey, keep / 2, model.fastest)
        mutes = Windows(mutes.start, np.minimum(mutes.end, onsets + keep), _EARLY_TAPER * keep)
    normalised = processing.kind != "least-squares"
    return survey_spectrum(survey, mutes, normalised), mutes


def _check_length(time: TimeAxis, length: float) -> None:
    if length < _LEAST_SAMPLES * time.step:
        raise InputError(
            f"Too few samples are left to fit: the record runs from {time.start:g} to "
            f"{time.end:g} s. Check data.delay, and widen misfit.start and misfit.end."
        )


def _check_wavelet(wavelet: Wavelet, spectrum: Spectrum) -> None:
    """Refuse a wavelet whose spectrum misses that of the data by an octave or more."""
    given = wavelet_spectrum(wavelet)
    too_high = not given.quantile(0.001) / 2 < spectrum.quantile(0.99)
    too_low = given.quantile(0.999) * 2 < spectrum.quantile(0.1)
    if too_high or too_low:
        raise InputError(
            f"The source is strongest near {given.dominant:.3g} Hz, but the data near "
            f"{spectrum.dominant:.3g} Hz. Check source.frequency (in Hz) and the sample "
            "intervals (in s), or use --estimate-source."
        )


def _apparent_velocity(survey: Survey, spectrum: Spectrum, model: Model) -> float:
    onsets = first_arrivals(survey, 0.5 / spectrum.dominant, model.fastest)
    if np.ptp(survey.offsets) == 0:
        return float(np.sqrt(model.slowest() * model.fastest))
    slowness = np.polyfit(survey.offsets, onsets, 1)[0]
    return float(1 / np.clip(slowness, 1 / model.fastest, 1 / model.slowest()))


def _widest_band(
    spectrum: Spectrum, processing: Processing, wavelet: Wavelet | None, time: TimeAxis
) -> Band:
    nyquist = 0.5 / time.step
    low = spectrum.rumble if processing.low_cut is None else processing.low_cut
    high = processing.high_cut
    if high is None:
        usable = spectrum.within(Band(nyquist, low, flat=True))
        high = min(
            usable.quantile(_SIGNAL_TOP),
            _TOP_OVER_DOMINANT * usable.dominant,
            _TOP_OVER_NYQUIST * nyquist,
        )
        if wavelet is not None:
            high = min(high, wavelet_spectrum(wavelet).quantile(_WAVELET_TOP))
    return _checked_band(low, high, time)


def _checked_band(low: float, high: float, time: TimeAxis) -> Band:
    nyquist = 0.5 / time.step
    if not low < high < nyquist:
        raise InputError(
            f"The band {low:.4g} to {high:.4g} Hz is empty, or passes the data's Nyquist frequency "
            f"of {nyquist:g} Hz. Check misfit.low_cut, misfit.high_cut and source.frequency."
        )

    return Band(float(f"{high:.3g}"), float(f"{low:.3g}"))
