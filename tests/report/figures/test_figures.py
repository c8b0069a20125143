import io
from dataclasses import replace

import made_up_runs as made_up
import numpy as np
import pytest
from PIL import Image

from fwi.model.layered import LayeredModel
from fwi.report import plot
from fwi.report.figures import datafit, style
from fwi.report.figures.animation import animate
from fwi.report.figures.layers import rock_figure

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def test_without_the_truth_the_third_panel_shows_the_model():
    assert len(plot(made_up.brief()).axes[2].lines) == 10
    profile = plot(made_up.imaging().results[0]).axes[2]
    assert (profile.get_xlabel(), profile.get_ylabel()) == ("Velocity (m/s)", "Depth (km)")


@pytest.mark.parametrize(("scale", "length", "time"), [(1e-5, "mm", "µs"), (5, "km", "s")])
def test_units_suit_the_scale(scale, length, time):
    result = made_up.result(scale=scale)
    assert plot(result).axes[0].get_ylabel() == f"Depth ({length})"
    gather = datafit.gathers_figure(made_up.run(result), result).axes[0]
    assert (gather.get_xlabel(), gather.get_ylabel()) == (
        f"Receiver x ({length})",
        f"Time ({time})",
    )
    assert 4 <= gather.get_ylim()[0] + 0.1 <= 8.1


def test_the_gather_shown_is_the_worst_of_many():
    fit = made_up.data_fit(shots=300, receivers=4, samples=60)
    fit.fitted[fit.observed.shot == 211] *= -1
    fit.observed.traces[fit.observed.shot == 7] = 0
    result = made_up.result(fit=fit)
    gather = datafit.gathers_figure(made_up.run(result), result).axes[0]
    assert gather.get_title(loc="left") + gather.get_title() == "Observed, shot 212"


def test_the_animation_puts_each_sign_where_it_belongs():
    waves = made_up.wavefield(frames=2)
    frames = np.zeros_like(waves.frames)
    frames[0, :10, :40], frames[1, -10:, -40:] = 1, -1
    gif = Image.open(io.BytesIO(animate(replace(waves, frames=frames), None, "Pressure").gif))
    centres = []
    for index, sign in enumerate((1, -1)):
        gif.seek(index)
        red, _, blue = np.asarray(gif.convert("RGB"), dtype=int)[:, :980].transpose(2, 0, 1)
        centres.append(np.argwhere(sign * (red - blue) > 50).mean(axis=0))
    np.testing.assert_allclose(centres, [(77, 233), (188, 827)], atol=4)


def test_the_signed_colour_map_has_even_steps_of_lightness():
    srgb = style.SIGNED_MAP(np.linspace(0, 1, 11))[:, :3]
    luminance = ((srgb + 0.055) / 1.055) ** 2.4 @ [0.2126, 0.7152, 0.0722]
    steps = np.diff(116 * np.cbrt(luminance)) * np.repeat([1, -1], 5)
    np.testing.assert_allclose(steps, steps.mean(), rtol=0.06)


def test_fluid_layers_show_density_and_q_only_where_they_tell_something():
    plain = LayeredModel.acoustic(np.array([0.0, 80]), np.array([1500.0, 1900]))
    marine = replace(plain, density=np.array([1000.0, 2000]), q=np.array([np.inf, 60]))
    run = made_up.run()
    assert rock_figure(run, made_up.brief(layers=plain)) is None
    _, density, q = rock_figure(run, made_up.brief(layers=marine)).axes
    assert density.lines[0].get_xdata().tolist() == [1000, 1000, 2000, 2000]
    np.testing.assert_equal(q.lines[0].get_xdata(), [np.nan, np.nan, 60, 60])
