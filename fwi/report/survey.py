"""A first look at shot records: geometry, one gather and the spectrum. Or at a model."""

from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from fwi.model.image import VelocityImage
from fwi.report.figures.images import is_compact, section_size
from fwi.survey.gathers import Survey, TimeAxis

_SOURCE = "#d55e00"
_RECEIVER = "#0072b2"
_MAX_MARKERS = 20_000
_MAX_TRACES = 1000
_SPECTRUM_TRACES = 200
_SPECTRUM_FLOOR = -60
"""The spectrum is drawn down to this many dB."""
_SIGNAL_FLOOR = -30
"""The frequency axis ends at twice the highest frequency that is above this many dB."""
_SHOWN_ENERGY = 0.98
"""The time axis ends at twice the time by which this fraction of the energy has arrived."""


def survey_figure(survey: Survey, title: str) -> Figure:
    figure, axes = _panels(
        title, [["spread", "gather", "gather"], ["depth", "gather", "gather"], ["spectrum"] * 3]
    )
    _draw_geometry(axes["spread"], axes["depth"], survey)
    shot = len(survey.sources) // 2
    rows = survey.gathers[shot]
    across, label = _trace_positions(survey.receivers[rows])
    _draw_gather(axes["gather"], survey.traces[rows], across, survey.time)
    which = f"Shot {shot + 1} at x = {survey.sources[shot, 0]:g} m"
    axes["gather"].set(xlabel=label, title=f"{which}, each trace scaled to its peak")
    _draw_spectrum(axes["spectrum"], survey.traces, survey.time)
    return figure


def traces_figure(traces: NDArray, time: TimeAxis | None, title: str) -> Figure:
    """Draw a file whose geometry, and perhaps whose sampling, is unknown."""
    figure, axes = _panels(title, [["gather"], ["gather"], ["spectrum"]])
    traces = np.nan_to_num(traces[:_MAX_TRACES], nan=0, posinf=0, neginf=0)
    _draw_gather(axes["gather"], traces, np.arange(len(traces)) + 1, time)
    axes["gather"].set(xlabel="Trace", title="Traces in file order, each scaled to its peak")
    axes["gather"].xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    _draw_spectrum(axes["spectrum"], traces, time)
    return figure


def model_figure(image: VelocityImage, title: str) -> Figure:
    """Draw the section, and how its velocities range at each depth."""
    figure, axes = _panels(title, [["section"] * 3 + ["profile"]])
    figure.set_figheight(5)
    left, right = image.x[0] - image.dx / 2, image.x[-1] + image.dx / 2
    top, bottom = image.z[0] - image.dz / 2, image.z[-1] + image.dz / 2
    rows, columns = (count // _MAX_TRACES + 1 for count in image.velocity.shape)
    velocity = image.velocity[::rows, ::columns]
    depth = image.z[::rows]
    section = axes["section"]
    profile = axes["profile"]
    shown = section.imshow(velocity, extent=(left, right, bottom, top), aspect="auto")
    if is_compact(image):
        width, height = section_size(image, np.inf, 0, 1)
        section.set_box_aspect(height / width)
        figure.set_figwidth(min(figure.get_figwidth(), 3 + 5.3 * width / height))
    section.set(xlabel="x (m)", ylabel="Depth (m)")
    figure.colorbar(shown, ax=section, label="Velocity (m/s)")
    low, high = velocity.min(axis=1), velocity.max(axis=1)
    profile.fill_betweenx(depth, low, high, color=_RECEIVER, alpha=0.25, lw=0, label="range")
    profile.plot(velocity.mean(axis=1), depth, color=_RECEIVER, label="mean")
    profile.set(xlabel="Velocity (m/s)", ylim=(bottom, top))
    profile.legend(frameon=False)
    return figure


def _panels(title: str, mosaic: list) -> tuple[Figure, dict[str, Axes]]:
    figure = Figure(figsize=(11, 8), layout="constrained")
    # A file's name may hold bytes that are not text, which no font can draw.
    figure.suptitle(title.encode(errors="replace").decode(), parse_math=False, fontweight="bold")
    return figure, figure.subplot_mosaic(mosaic)


def _draw_geometry(spread: Axes, depth: Axes, survey: Survey) -> None:
    some = slice(None, None, len(survey.receivers) // _MAX_MARKERS + 1)
    receivers = survey.receivers[some]
    sources = survey.sources
    for axes, of_receivers, of_sources in (
        (spread, survey.shot[some] + 1, np.arange(len(sources)) + 1),
        (depth, receivers[:, 1], sources[:, 1]),
    ):
        axes.plot(receivers[:, 0], of_receivers, "v", ms=2.5, color=_RECEIVER, label="receivers")
        axes.plot(sources[:, 0], of_sources, "*", ms=8, color=_SOURCE, label="sources")
        axes.set_xlabel("x (m)")
        axes.invert_yaxis()
    spread.set(title="Spread of each shot", ylabel="Shot")
    spread.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    deepest = max(receivers[:, 1].max(), sources[:, 1].max())
    bottom = 1.5 * deepest or 0.05 * survey.offsets.max() or 1
    depth.set(title="Stations", ylabel="Depth (m)", ylim=(bottom, -0.08 * bottom))
    depth.legend(loc="lower center", ncols=2, frameon=False)


def _trace_positions(receivers: NDArray) -> tuple[NDArray, str]:
    for values, label in zip(receivers.T, ("Receiver x (m)", "Receiver depth (m)"), strict=True):
        if (np.diff(values) > 0).all():
            return values, label
    return np.arange(len(receivers)) + 1, "Trace"


def _draw_gather(axes: Axes, traces: NDArray, across: NDArray, time: TimeAxis | None) -> None:
    some = slice(None, None, (len(traces) - 1) // _MAX_TRACES + 1)
    traces = _to_unit_peak(traces[some])
    across = across[some]
    traces = traces[:, : _samples_of_interest(traces)]
    # Columns of equal width, left blank far from any trace, so that gaps in the spread show.
    gap = float(np.median(np.diff(across))) if len(across) > 1 else 1.0
    left, right = across[0] - gap / 2, across[-1] + gap / 2
    columns = np.linspace(left, right, _MAX_TRACES)
    nearest = np.searchsorted((across[1:] + across[:-1]) / 2, columns)
    every = traces.shape[1] // 4000 + 1
    picture = traces[nearest, ::every].T * (np.abs(across[nearest] - columns) <= 0.75 * gap)
    clock = replace(time or TimeAxis(1, 1, 0), count=traces.shape[1])
    extent = (left, right, clock.end + clock.step / 2, clock.start - clock.step / 2)
    axes.imshow(picture, extent=extent, aspect="auto", cmap="RdBu_r", vmin=-0.8, vmax=0.8)
    axes.set_ylabel("Time (s)" if time else "Sample")


def _samples_of_interest(traces: NDArray) -> int:
    """Drop a long quiet tail, which would squeeze the arrivals into a strip."""
    energy = np.cumsum(np.square(traces).sum(axis=0))
    return 2 * (int(np.searchsorted(energy, _SHOWN_ENERGY * energy[-1])) + 1)


def _draw_spectrum(axes: Axes, traces: NDArray, time: TimeAxis | None) -> None:
    chosen = np.unique(np.linspace(0, len(traces) - 1, _SPECTRUM_TRACES).astype(int))
    scaled = _to_unit_peak(traces[chosen])
    amplitude = np.abs(np.fft.rfft(scaled - scaled.mean(axis=1, keepdims=True))).mean(axis=0)
    frequency = np.fft.rfftfreq(traces.shape[1], time.step if time else 1)
    axes.set(
        title="Mean amplitude spectrum",
        xlabel="Frequency (Hz)" if time else "Frequency (cycles per sample)",
        ylabel="dB below the peak",
        ylim=(_SPECTRUM_FLOOR, 3),
    )
    axes.grid(alpha=0.3)
    if amplitude.any():
        level = 20 * np.log10(np.maximum(amplitude / amplitude.max(), 1e-9))
        axes.plot(frequency[1:], level[1:], color=_RECEIVER, lw=1)
        # Field records are sampled far more finely than their signal needs.
        axes.set_xlim(0, min(frequency[-1], 2 * frequency[level > _SIGNAL_FLOOR].max()))


def _to_unit_peak(traces: NDArray) -> NDArray:
    peaks = np.abs(traces).max(axis=1, keepdims=True)
    return traces / np.where(peaks > 0, peaks, 1)
