"""Shot gathers as a data set: the survey, how it was shot, and how it is to be compared."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.terms import DataSet
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.inversion.objective.waveforms.term import WaveformTerm, design_term
from fwi.misfit.comparison import Estimation, Kind
from fwi.model.base import Model
from fwi.survey.arrivals import first_arrivals
from fwi.survey.band import Band
from fwi.survey.blocks import map_rows
from fwi.survey.gathers import Survey, TimeAxis
from fwi.survey.mutes import Windows
from fwi.survey.spectrum import Spectrum
from fwi.survey.wavelets import Wavelet
from fwi.wave.interface import Physics, SolverSettings

_PERIODS_BEFORE = 2
_PERIODS_AFTER = 5
"""The window of a first arrival reaches so many dominant periods before and after its onset."""
_TAPER_PERIODS = 2
_TOP_SETTLING = 3
_LOW_SETTLING = 1.5
"""A filter forgets an abrupt start in so many periods of its top, and of its low end."""
_ONSET = 1e-3
"""A wavelet begins where it first reaches this fraction of its peak."""
_FOLDS = 4
_LEAST_SHOTS_TO_HOLD_OUT = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Waveforms(DataSet):
    name: str = "shots"
    survey: Survey
    wavelet: Wavelet
    physics: Physics
    solver: SolverSettings
    kind: Kind
    estimation: Estimation | None
    mutes: Windows
    spectrum: Spectrum
    band: Band
    """The widest band that is fitted."""
    fastest: float
    """No model within the bounds has a higher velocity, so no wave can arrive sooner."""
    lowest_band: float = 0.0
    """A low-pass below this frequency would smear arrivals out of their windows."""
    selection: Selection = field(default_factory=Selection)
    """The selection by which `selected` made these data from the whole."""
    spectral: bool = False
    """Whether spectra are compared, with each source estimated by variable projection."""
    scatter: NDArray | None = None
    """Where blows were stacked, these traces are as strong as the part that does not repeat."""

    def term(self, model: Model, fidelity: Fidelity) -> WaveformTerm:
        return design_term(self, model, fidelity)

    def folds(self) -> list[NDArray]:
        """Whole shots are held out or, if shots are few, receivers."""
        labels = self.survey.shot
        if len(self.survey.sources) < _LEAST_SHOTS_TO_HOLD_OUT:
            _, labels = np.unique(self.survey.receivers, axis=0, return_inverse=True)
        masks = [labels % _FOLDS == fold for fold in range(_FOLDS)]
        return [mask for mask in masks if mask.any() and not mask.all()]

    def subset(self, keep: NDArray) -> "Waveforms":
        mutes = Windows(self.mutes.start[keep], self.mutes.end[keep], self.mutes.taper)
        return replace(self, survey=self.survey.select(keep), mutes=mutes, scatter=None)

    def selected(self, selection: Selection) -> "Waveforms":
        """That part of these data, which must be the whole."""
        if selection == self.selection:
            return self
        keep = selection.keeps(self.survey)
        data = self._first_arrivals if selection.first_arrivals else self
        if not keep.all():
            data = data.subset(keep)
        if wavelet := selection.wavelet:
            data = replace(data, wavelet=wavelet, estimation=None)
        if selection.first_arrivals:
            # Envelopes do not skip cycles (Bozdağ et al. 2011), but cannot tell a wavelet.
            kind: Kind = "trace-normalised" if data.estimation else "envelope"
            data = replace(data, kind=kind)
        return replace(data, selection=selection)

    @cached_property
    def _first_arrivals(self) -> "Waveforms":
        if not self.mutes.uniform:  # The user has muted already.
            return self
        survey, period = self.survey, self.period
        onsets = first_arrivals(survey, period, self.fastest)
        # Noise has an envelope too, and a model far too fast would fit it. So the record is
        # silenced before its onset, while the window stays open to what a model sends too soon.
        heard = Windows(onsets - _PERIODS_BEFORE * period, np.full_like(onsets, np.inf), period)
        traces = map_rows(np.multiply, survey.traces, heard.weights(survey.time.times))
        end = np.minimum(self.mutes.end, onsets + _PERIODS_AFTER * period)
        mutes = Windows(self.mutes.start, end, _TAPER_PERIODS * period)
        return replace(self, survey=replace(survey, traces=traces), mutes=mutes)

    @property
    def period(self) -> float:
        """The dominant period of the widest band."""
        return 1 / self.spectrum.within(self.band).dominant

    @cached_property
    def spectra(self) -> NDArray:
        """The spectra of the windowed traces, each at unit norm."""
        spectra = self.transform(self.survey.traces)
        return spectra / (np.linalg.norm(spectra, axis=1, keepdims=True) + 1e-300)

    def transform(self, traces: NDArray) -> NDArray:
        """Spectra at the frequencies of `time_axis`, with phase measured from its start."""
        time, axis = self.survey.time, self.time_axis(self.band)
        first = round((axis.start - time.start) / time.step)
        ratio = round(axis.step / time.step)
        windowed = (traces * self.mutes.weights(time.times))[:, first:]
        return fft.rfft(windowed, axis.count * ratio)[:, : axis.count // 2 + 1]

    def windows(self, band: Band) -> Windows:
        """The mutes and the record's own ends, for traces filtered to `band`."""
        first, last = self.recorded
        # Where recording began in mid-arrival, the filter needs time to forget the missing part.
        settling = _TOP_SETTLING / band.high + (_LOW_SETTLING / band.low if band.low else 0)
        opening = np.where(self.begins_late, first + settling, -np.inf)
        start = np.maximum(self.mutes.start + band.delay, opening)
        end = np.minimum(self.mutes.end + band.delay, last)
        return Windows(start, end, self.mutes.taper)

    @property
    def recorded(self) -> NDArray:
        """The first and the last recorded time of each trace, as (2, traces)."""
        survey = self.survey
        if survey.recorded is not None:
            return survey.recorded.T
        return np.outer([survey.time.start, survey.time.end], np.ones(len(survey.traces)))

    @property
    def earliest(self) -> NDArray:
        """For each trace, the time before which no model within the bounds can show an arrival."""
        size = np.abs(self.wavelet.samples)
        onset = self.wavelet.time.times[np.argmax(size > _ONSET * size.max())]
        return onset + self.survey.offsets / self.fastest

    @property
    def begins_late(self) -> NDArray:
        return self.earliest < self.recorded[0]

    def time_axis(self, band: Band) -> TimeAxis:
        if band.flat:  # Unfiltered traces are wanted as they would be recorded.
            return self.survey.time
        if self.spectral:  # It is the window itself, so that every band has the same frequencies.
            time = self.survey.time
            start = time.times[time.times >= self.mutes.start[0]][0]
            return self.band.sampling(time, start, float(self.mutes.end[0]))
        start = min(0.0, self.wavelet.time.start)
        return band.sampling(self.survey.time, start, float(self.windows(band).end.max()))
