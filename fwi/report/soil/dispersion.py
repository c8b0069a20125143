"""Dispersion images of the observed and the fitted traces, with the answer's Rayleigh modes."""

from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from fwi.report.figures import style
from fwi.run.record import Run
from fwi.survey.dispersion import dispersion_images, sides
from fwi.workflows.result import Result

_VELOCITIES = 150
"""An image is computed at this many phase velocities."""
_VELOCITY_MARGIN = 1.6
"""The phase velocities reach past those of the fundamental mode by this factor, both ways."""
_MODE_NAMES = {0: "fundamental mode", 1: "higher modes"}
_MODE_COLOUR = style.PALETTE[1]


def dispersion_figure(run: Run, result: Result) -> Figure | None:
    fit = result.fit
    modes = result.modes
    layers = result.layers
    if fit is None or modes is None or layers is None or not sides(fit.observed):
        return None
    fundamental = modes.velocities[0][np.isfinite(modes.velocities[0])]
    speeds = fundamental if len(fundamental) else layers.vs
    ends = speeds.min() / _VELOCITY_MARGIN, speeds.max() * _VELOCITY_MARGIN
    velocities = np.linspace(*ends, _VELOCITIES)
    frequencies = modes.frequencies
    figure = style.new_figure(3.9)
    surveys = {"Observed": fit.observed, "Fitted": replace(fit.observed, traces=fit.fitted)}
    for place, (title, survey) in enumerate(surveys.items()):
        axes = style.panel(figure, 0.75 + 4.65 * place, 0.35, 4.4, 2.75, title)
        image = dispersion_images(survey, frequencies, velocities).mean(axis=0)
        shown = axes.pcolormesh(frequencies, velocities, image, cmap="Blues", vmin=0, vmax=1)
        for number, mode in enumerate(modes.velocities):
            label = _MODE_NAMES.get(number) if np.isfinite(mode).any() else None
            line = {"lw": 1.2, "ls": (0, (3, 2))} if number else {"lw": 1.6}
            axes.plot(frequencies, mode, color=_MODE_COLOUR, label=label, **line)
        axes.set(xlabel="Frequency (Hz)", ylabel="" if place else "Phase velocity (m/s)", ylim=ends)
        axes.tick_params(labelleft=not place)
    style.colour_bar(style.panel(figure, 9.95, 0.35, 0.14, 2.75), shown, "Agreement in phase")
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2)
    return figure
