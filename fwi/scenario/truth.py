"""The medium that the [truth] table means, in terms of the scenario's model."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.model.base import Model
from fwi.model.image import VelocityImage
from fwi.model.painted import Painted
from fwi.model.pixels import Pixels
from fwi.scenario.schema import Truth

_FIX = "Fix them, or use --set truth=none."


def true_values(truth: Truth, model: Model) -> NDArray:
    quantities = np.array([unknown.quantity for unknown in model.unknowns])
    values, velocities = np.empty(len(quantities)), truth.velocity or []
    is_depth = quantities == "depth"
    if (len(velocities), len(truth.depth)) != (model.is_velocity.sum(), is_depth.sum()):
        raise InputError(
            f"truth.velocity and truth.depth need {model.is_velocity.sum()} and {is_depth.sum()} "
            f"values for this model, but have {len(velocities)} and {len(truth.depth)}. {_FIX}"
        )
    values[model.is_velocity], values[is_depth] = velocities, truth.depth
    for key in ("water_depth", "density", "q"):
        given, sought = getattr(truth, key), quantities == key.replace("_", " ")
        if len(given) != sought.sum():
            raise InputError(
                f"truth.{key} has {len(given)} values, and the model leaves {sought.sum()} "
                f"unknown. {_FIX}"
            )
        # A solver's grid and step are made for the bounds.
        low, high = model.bounds[sought].T
        if np.any((given < low) | (given > high)):
            raise InputError(f"truth.{key} lies outside the model's bounds on it. {_FIX}")
        values[sought] = given
    return values


def true_pixels(image: VelocityImage, model: Model) -> Pixels:
    """An image holds only velocities. Its water, density and Q are the model's."""
    pixels = Pixels.holding(image)
    if not isinstance(model, Painted) or model.material.ideal:
        return pixels
    material = model.material
    lists = [ranges for ranges in (material.density, material.q) if isinstance(ranges, tuple)]
    if material.unknowns or any(len(ranges) > 1 for ranges in lists):
        raise InputError(
            "truth.model holds only velocities. To simulate it, give the model one known "
            'water.depth, q and density (or "gardner").'
        )
    return replace(pixels, material=material, fixed=model.fixed)
